import { contributor } from "../support/contributor.ts";
import { atEveryStep, withFault } from "../support/crash.ts";
import { withBranches } from "../support/integration.ts";
import { mbox, REVIEWED, reply } from "../support/mail.ts";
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

async function after(prepare, ...commands) {
  const repo = await prepare();
  for (const command of commands) await repo.ok(command);
  return repo;
}

/** A checked-out branch that a tag has come in for. */
async function withLateTag() {
  const repo = await after(() => withMail(true), "apply three -b topic");
  await repo.receive(reply("r", "v1-2", REVIEWED));
  repo.git("checkout -q topic");
  return repo;
}

async function withOldNext() {
  const repo = await after(withBranches, "graduate one next", "graduate two next");
  repo.commit("Move on", { moved: "m\n" });
  repo.git("checkout -q next");
  return repo;
}

const CASES = [
  ["import .git/in.mbox", () => withMail(false)],
  ["apply three --onto master --branch master", () => withMail(true)],
  ["graduate one master", withBranches],
  ["release 1.1.0 --no-sign --yes", withBranches],
  ["rebuild next --yes", withOldNext],
  ["trailers topic", withLateTag],
  ["undo", () => after(withBranches, "graduate one next", "graduate two master")],
];

/** After a fault the store is whole, refs are all old or all new, and the same command gets there. */
async function recovery(command, prepare) {
  const before = Object.assign(await prepare(), { env: FIXED_DATES }).config({
    "reroll.projectName": "project",
  });
  const done = before.copy();
  await done.ok(command);
  const listed = await done.json("list --all");
  const nextUndo = async (repo) => JSON.parse((await repo.run("undo -n --json")).out).description;
  const undone = await nextUndo(done);
  const recover = async (repo) => {
    expect([before.refs(), done.refs()]).toContain(repo.refs());
    await repo.ok("doctor --offline");
    if (repo.refs() === before.refs()) await repo.ok(command);
    expect([repo.refs(), repo.git("status --porcelain"), await repo.json("list --all")]).toEqual([
      done.refs(),
      "",
      listed,
    ]);
    expect(await nextUndo(repo)).toBe(undone);
  };
  return { before, recover };
}

test.each(CASES)("%s can be killed at every step", async (command, prepare) => {
  const { before, recover } = await recovery(command, prepare);
  const { steps, code } = await atEveryStep(() => before.copy(), command, recover);
  expect([steps > 5, code]).toEqual([true, 0]);
});

test.each(CASES.slice(1))("%s takes no failure of git for an answer", async (command, prepare) => {
  const { before, recover } = await recovery(command, prepare);
  const passedOver = [];
  for (let nth = 1; ; nth++) {
    const repo = before.copy();
    const { code, err } = await repo.run(command, withFault({ FAIL_GIT: nth }));
    const failed = /^failing: (.*)/m.exec(err)?.[1];
    if (!failed) break;
    if (!err.includes("out of luck"))
      passedOver.push(
        failed.split(" ").find((word) => /^(?!git$)[a-z-]+$/.test(word) && word[0] !== "-"),
      );
    if (code === 1) expect([failed, repo.refs()]).toEqual([failed, before.refs()]);
    else await recover(repo);
  }
  // The refresh only spares the next command some work; that one fails if it matters.
  expect(passedOver.filter((name) => name !== "update-index")).toEqual([]);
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

test.each(CASES.slice(0, 4))("%s fails cleanly on a full disk", async (command, prepare) => {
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
