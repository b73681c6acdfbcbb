import { readingsAllowed } from "../../../src/patch/repair/repair.ts";
import { Repo } from "../../support/repo.ts";

const LONG = "a_rather_long_argument, another_rather_long_argument";
const PATH = "some/deeply/nested/folder/with/a/long/name/source_file.c";
const source = (middle) =>
  `/*\n * - a list\n */\nstatic int a_function_with_a_long_name(int ${LONG})\n{\n\tint one;\n\tint two;\n\n\tfirst(${LONG}, and_more, and_more);\n${middle}\tlast();\n\n\treturn 0;\n}\n`;
const OLD = source("\told(1);\n");
const NEW = source(
  `\tif (one) {\n\t\tcall(${LONG}, one + two, and_yet_more);\n\n\t\t/*  spaced  */\n\t}\n`,
);
const ADDED = "all:\n\tcc -o out\tin.c\n";

const wrap = (line) => line.replace(/(?=.{73})(.{1,72}) /gy, "$1\n");
const DAMAGE = {
  "tabs to 4 spaces": (line) => line.replaceAll("\t", "    "),
  "tabs expanded": (line) =>
    [...line].reduce(
      (so, char) => (char === "\t" ? so.padEnd((so.length | 7) + 1) : so + char),
      "",
    ),
  "wrapped lines and headers": wrap,
  "no-break spaces": (line) => line.replace(/^ | (?= )/g, "\xc2\xa0"),
  "lost leading spaces": (line) => line.replace(/^ /, ""),
  "stray CRs": (line) => (/^[-+ ]\t/.test(line) ? `${line}\r` : line),
  "padded lines": (line) => `${line}  `,
  "wrong counts": (line) => line.replace(/^(@@ -\d+),7/, "$1,5"),
  "several at once": (line) => wrap(line.replaceAll("\t", "    ")).replace(/^ /, ""),
};

function posted(old, changed, damage, flags = []) {
  const author = Repo.create({ [PATH]: old });
  const repo = author.clone();
  author.branch("t", { Change: changed });
  const [text] = author.post("master..t", "p", { flags });
  const input = Buffer.from(
    text.replace(/^diff --git [\s\S]*(?=\n-- \n)/m, (all) =>
      all.split("\n").map(damage).join("\n"),
    ),
    "latin1",
  );
  return { author, repo, input };
}

test.each(Object.entries(DAMAGE))(
  "repairs %s to the author's very tree, and says so",
  async (_, damage) => {
    const { author, repo, input } = posted(OLD, { [PATH]: NEW, Makefile: ADDED }, damage, [
      "--full-index",
    ]);
    const { commits, warnings } = await repo.json("apply - -b out", { input });
    expect([commits[0].method, commits[0].repaired.length > 0, warnings]).toEqual([
      "repaired",
      true,
      [],
    ]);
    expect(repo.tree("out")).toBe(author.tree("t"));
  },
);

test("repairs a new file that would have applied as it was", async () => {
  const { repo, input } = posted(OLD, { Makefile: ADDED }, DAMAGE["tabs to 4 spaces"]);
  expect((await repo.ok("apply - -b out", { input })).out).toContain(
    "repaired: tabs turned to spaces",
  );
  expect(repo.show("out:Makefile")).toBe(ADDED);
});

test("repairs against the author's blob, then merges onto a base that has moved", async () => {
  const { repo, input } = posted(OLD, { [PATH]: NEW }, DAMAGE["tabs expanded"]);
  repo.commit("Move on", { [PATH]: OLD.replace("int two", "long two") });
  await repo.ok("apply - -b out --onto master", { input });
  expect(repo.show(`out:${PATH}`)).toBe(NEW.replace("int two", "long two"));
});

test("gives a CRLF file back the CRs that the mail lost", async () => {
  const crlf = (text) => text.replaceAll("\n", "\r\n");
  const { author, repo, input } = posted(
    crlf(OLD),
    { [PATH]: crlf(NEW), "new.bat": "a\r\nb\r\n" },
    (line) => line.replace("\r", ""),
  );
  await repo.ok("apply - -b out", { input });
  expect(repo.tree("out")).toBe(author.tree("t"));
});

test.each([
  ["the hash fits no repair", (line) => line.replace("one + two", "one - two")],
  ["there is no hash", (line) => line.replace(/^index .*/, "similarity index 90%")],
])("refuses with the line and the cause where %s", async (_, edit) => {
  const { repo, input } = posted(OLD, { [PATH]: NEW }, (line) =>
    edit(DAMAGE["tabs to 4 spaces"](line)),
  );
  const refs = repo.refs();
  expect(await repo.fails("apply -", { input })).toMatch(
    /line \d+ of the mail's body[\s\S]*your mail client replaced tabs/,
  );
  expect(repo.refs()).toBe(refs);
});

test("brings back trailing spaces that the mail lost, but not those that the author took out", async () => {
  const spaced = { [PATH]: NEW.replace("(one) {", "(one) { ") };
  const lost = posted(OLD, spaced, (line) => line.trimEnd());
  await lost.repo.ok("apply - -b out", lost);
  expect(lost.repo.tree("out")).toBe(lost.author.tree("t"));
  const edited = posted(OLD, spaced, (line) => line.replace("{ ", "{"));
  await edited.repo.ok("apply - -b out", edited);
  expect(edited.repo.show(`out:${PATH}`)).toBe(NEW);
});

test("applies a patch that was edited by hand, with a warning", async () => {
  const { repo, input } = posted(OLD, { [PATH]: NEW }, (line) =>
    line.replace("one + two", "one - two"),
  );
  expect((await repo.ok("apply - -b out", { input })).err).toMatch(/warning: .*edited by hand/);
  expect(repo.show(`out:${PATH}`)).toBe(NEW.replace("one + two", "one - two"));
});

test.each([
  [4, 1],
  [7, 1],
  [7, 30],
  [12, 1],
])("a hash of %i digits over %i files is tried too seldom to match by chance", (digits, files) => {
  expect((readingsAllowed(digits, files) * files) / 16 ** digits).toBeLessThan(1 / 10_000);
});

test.each([
  ["saved as Windows-1252", "caf\xc3\xa9", "caf\xe9"],
  ["saved as GBK", "\xe4\xb8\xad\xe6\x96\x87", "\xd6\xd0\xce\xc4"],
  ["turned from Latin-1 into UTF-8", "caf\xe9", "caf\xc3\xa9"],
])("a diff that was %s gets its own bytes back", async (_, own, arrived) => {
  const author = Repo.create();
  const repo = author.clone();
  author.commit("Add", { menu: Buffer.from(`${own}\n`, "latin1") });
  await repo.receive(author.post("-1", "p")[0].replace(own, arrived));
  const { commits } = await repo.json("apply add -b out");
  expect([repo.tree("out"), commits[0].repaired]).toEqual([
    author.tree("HEAD"),
    ["a changed character set"],
  ]);
});

test("a patch file that was never mailed keeps the spaces that the user put in it", async () => {
  const { repo, input } = posted(OLD, { Makefile: ADDED }, DAMAGE["tabs to 4 spaces"]);
  repo.write(
    "own.patch",
    input.toString().replace(/^(Message-Id|References|In-Reply-To):.*\n/gim, ""),
  );
  expect((await repo.ok("apply own.patch -b out")).err).toMatch(/does not match the hash/);
  expect(repo.show("out:Makefile")).toBe(ADDED.replaceAll("\t", "    "));
});
