import { contributor } from "../support/contributor.ts";
import { lines } from "../support/repo.ts";

const declared = ({ text }) => text.match(/^(base-commit|prerequisite-[\w-]+): \S+/gm);
const idOf = (repo, commit) =>
  `prerequisite-patch-id: ${repo.git("patch-id --stable", { input: `${repo.git(["show", commit])}\n` }).split(" ")[0]}`;

async function stacked() {
  const all = await contributor();
  const { repo, smtp } = all;
  repo.git("mv c.txt d.txt");
  repo.commit("Rename c", { "d.txt": `${lines(30)}no end of line` });
  await repo.ok("send --yes");
  const below = [...smtp.mails];
  const mails = smtp.take();
  repo.git("checkout -qb on-top");
  repo.commit("Build on it", { "a.txt": lines(30, { 10: "a changed", 11: "and more" }) });
  return { ...all, below, mails };
}

test.each(["", " --base fix-things"])(
  "a series on top of another names it, as git and b4 do%s",
  async (flags) => {
    const { repo, smtp, upstream, below, mails } = await stacked();
    await repo.ok(`send --yes${flags}`);
    expect(smtp.mails.map(declared)).toEqual([
      [
        `base-commit: ${repo.id("master")}`,
        `prerequisite-change-id: ${/^change-id: (\S+)/m.exec(below[0].text)[1]}:v1`,
        `prerequisite-message-id: <${below[0].id}>`,
        ...["HEAD~3", "HEAD~2", "HEAD~"].map((commit) => idOf(repo, commit)),
      ],
    ]);
    const maintainer = upstream.clone();
    await maintainer.receive(mails, smtp.take());
    const { branch, warnings } = await maintainer.json("apply build-on-it");
    expect([maintainer.tree(branch), warnings]).toEqual([repo.tree("HEAD"), []]);
    repo.commit("Build on it", { "b.txt": "more\n" }, { flags: ["--amend"] });
    expect((await repo.json("send -n")).mails.map(({ subject }) => subject)).toEqual([
      "[PATCH v2] Build on it",
    ]);
  },
);

test("what is merged is no prerequisite, and a part of a series has only its patch-ids", async () => {
  const { repo, upstream } = await stacked();
  upstream.git(["pull", "-q", repo.path, "fix-things"]);
  upstream.git("reset -q --hard HEAD~");
  repo.git("fetch -q");
  const { mails } = await repo.json("send -n -1");
  expect(declared(mails[0])).toEqual([`base-commit: ${repo.id("HEAD~2")}`, idOf(repo, "HEAD~")]);
});

test("--take-over sends the commits below too, as the next version", async () => {
  const { repo } = await stacked();
  const { mails, version } = await repo.json("send -n --take-over fix-things");
  expect([version, mails.length, declared(mails[0])]).toEqual([
    2,
    5,
    [`base-commit: ${repo.id("master")}`],
  ]);
});

test("-v 2 on a copy of the branch sends all of it", async () => {
  const { repo } = await stacked();
  expect((await repo.json("send -n -v 2")).mails).toHaveLength(5);
});

test("a prerequisite that was amended since is still left out, with a warning", async () => {
  const { repo } = await stacked();
  await repo.ok("send --yes");
  repo.git("checkout -q fix-things");
  repo.commit("Rename c", { "d.txt": "other\n" }, { flags: ["--amend"] });
  repo.git("rebase -q --onto fix-things on-top~ on-top");
  const { mails, warnings } = await repo.json("send -n");
  expect([mails.length, declared(mails[0]).at(-1), warnings.join()]).toEqual([
    1,
    idOf(repo, "HEAD~"),
    expect.stringMatching(/"Rename c".*in no stored mail/),
  ]);
});
