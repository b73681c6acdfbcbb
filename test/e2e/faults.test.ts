import { contributor } from "../support/contributor.ts";
import { atEveryStep } from "../support/crash.ts";
import { withLadder } from "../support/ladder.ts";
import { mbox } from "../support/mail.ts";
import { CLI, start, threePatches } from "../support/repo.ts";

const FIXED_DATES = {
  GIT_AUTHOR_DATE: "2026-01-05T09:30:00Z",
  GIT_COMMITTER_DATE: "2026-01-05T09:30:00Z",
};

async function withMail(imported) {
  const { repo, mails } = threePatches();
  repo.write(".git/in.mbox", mbox(mails));
  if (imported) await repo.ok("import .git/in.mbox");
  return repo;
}

const CASES = [
  ["import .git/in.mbox", () => withMail(false)],
  ["apply three --onto master --branch master", () => withMail(true)],
  ["graduate one master", withLadder],
  ["release 1.1.0 --no-sign --yes", withLadder],
];

/** After a fault the store is whole, refs are all old or all new, and the same command gets there. */
async function recovery(command, prepare) {
  const before = Object.assign(await prepare(), { env: FIXED_DATES }).config({
    "reroll.projectName": "project",
  });
  const after = before.copy();
  await after.ok(command);
  const listed = await after.json("list --all");
  const recover = async (repo) => {
    expect([before.refs(), after.refs()]).toContain(repo.refs());
    await repo.ok("doctor --offline");
    if (repo.refs() === before.refs()) await repo.ok(command);
    expect([repo.refs(), repo.git("status --porcelain"), await repo.json("list --all")]).toEqual([
      after.refs(),
      "",
      listed,
    ]);
  };
  return { before, recover };
}

test.each(CASES)("%s can be killed at every step", async (command, prepare) => {
  const { before, recover } = await recovery(command, prepare);
  const { steps, code } = await atEveryStep(() => before.copy(), command, recover);
  expect([steps > 5, code]).toEqual([true, 0]);
});

/** A limit on the size of files fails writes as a full disk does, and needs no privilege. */
function withDiskFull(repo, command, blocks) {
  return start(
    "sh",
    [
      "-c",
      `ulimit -f ${blocks}; trap "" XFSZ; exec "$@"`,
      "sh",
      process.execPath,
      CLI,
      ...command.split(" "),
    ],
    { cwd: repo.path, env: repo.env },
  ).done;
}

const LIMITS = [0, 16, 64, 72, 96, 160, 256, 512];

test.each(CASES)("%s fails cleanly on a full disk", async (command, prepare) => {
  const { before, recover } = await recovery(command, prepare);
  const failures = [];
  for (const blocks of LIMITS) {
    const repo = before.copy();
    const { code, err } = await withDiskFull(repo, command, blocks);
    const usual = repo.refs() === before.refs() ? 1 : 3;
    if (code !== 0)
      failures.push([code - usual, /^error: .*\nhint: .*disk space/.test(err) || err]);
    await recover(repo);
  }
  expect(failures).toEqual(Array(Math.max(1, failures.length)).fill([0, true]));
});

test("send on a full disk delivers no mail twice", async () => {
  const { smtp, repo: before } = await contributor();
  await before.ok("list");
  for (const blocks of LIMITS) {
    const repo = before.copy();
    const { code } = await withDiskFull(repo, "send --yes", blocks);
    const { error } =
      code === 0
        ? {}
        : JSON.parse(
            (await repo.run(code === 3 ? "send --continue --json" : "send --yes --json")).out,
          );
    if (error?.doubtful)
      await repo.ok(
        `send --continue --assume-${smtp.mails.some(({ id }) => id === error.doubtful) ? "sent" : "lost"}`,
      );
    expect([blocks, smtp.take().length]).toEqual([blocks, 3]);
  }
});
