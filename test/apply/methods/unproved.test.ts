import { lines, Repo } from "../../support/repo.ts";

const LONG = "this line is long enough for a mail client to wrap it, and so it does that";

/** A patch on top of a commit that only its author has, so that no hash can prove it. */
function onPrivateBase(added, old = lines(30)) {
  const author = Repo.create({ f: old });
  const repo = author.clone();
  author.commit("Private", { f: `private\n${old}` });
  author.commit("Change", { f: `private\n${old}${added}\n` });
  const [text] = author.post("-1", "p");
  return (damage) => repo.run("apply - -b out", { input: Buffer.from(damage(text), "latin1") });
}

test("a wrapped last line is refused, not cut short", async () => {
  const { code, err } = await onPrivateBase(LONG)((text) =>
    text.replace(" does that", "\ndoes that"),
  );
  expect([code, err]).toEqual([1, expect.stringMatching(/wrapped long lines/)]);
});

test("no-break spaces as indentation are refused", async () => {
  const { code, err } = await onPrivateBase("  new")((text) =>
    text.replace("+  new", "+\xc2\xa0 new"),
  );
  expect([code, err]).toEqual([1, expect.stringMatching(/no-break spaces/)]);
});

test("spaces in a file of tabs draw a warning", async () => {
  const { code, err } = await onPrivateBase(
    "\tnew",
    `\ta\n\tb\n${lines(9)}`,
  )((text) => text.replace("\t", "    "));
  expect([code, err]).toEqual([0, expect.stringMatching(/may have replaced tabs/)]);
});

test("a mail that is cut off between two files draws a warning", async () => {
  const repo = Repo.create();
  repo.branch("t", { Change: { x: "x\n", y: "y\n" } });
  const [input] = repo.post("master..t", "p")[0].split("diff --git a/y");
  expect((await repo.ok("apply - -b out", { input })).err).toMatch(
    /counts 2 files, but the diff has 1/,
  );
});

test("a rename of a long name with spaces survives wrapping", async () => {
  const name = (age) =>
    `documentation/of the project/with a long folder name/my ${age} notes of last year.txt`;
  const repo = Repo.create({ a: "a\n", [name("old")]: lines(9) });
  repo.branch("t", { Move: { a: "b\n", [name("old")]: null, [name("new")]: lines(9) } });
  const input = repo
    .post("master..t", "p")[0]
    .replace(/^(diff|rename) .*/gm, (line) => line.replace(/(?=.{73})(.{1,72}) /gy, "$1\n"));
  await repo.ok("apply - -b out", { input });
  expect(repo.tree("out")).toBe(repo.tree("t"));
});
