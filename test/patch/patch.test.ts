import { parseMail } from "../../src/mail/mail.ts";
import { formatDiff } from "../../src/patch/diff/format.ts";
import { patchId } from "../../src/patch/diff/identity.ts";
import { damageOf, parseDiff } from "../../src/patch/diff/parse.ts";
import { readPatches } from "../../src/patch/patch.ts";
import { readPullRequest } from "../../src/patch/pull.ts";
import { parseSubject } from "../../src/patch/subject.ts";
import { bytes, diff, mail, patch } from "../support/mail.ts";
import { lines, Repo } from "../support/repo.ts";

const read = (text) => readPatches(parseMail(bytes(text)));
const one = (fields) => read(mail({ subject: "[PATCH] Title", ...fields }))[0];
const multipart = (...parts) => ({
  headers: ["Content-Type: multipart/mixed; boundary=B"],
  body: `${parts.map((part) => `--B\n${part}\n`).join("")}--B--\n`,
});

test.each([
  ["[PATCHv3] t", 3, undefined, undefined],
  ["[PATCH V2 net-next 03/12] t", 2, 3, 12],
  ["[RFC][PATCH 1/2] t", undefined, 1, 2],
  ["[PATCH1/8] t", undefined, 1, 8],
  ["[RESEND PATCH] t", undefined, undefined, undefined],
  ["[v2,1/3] t", 2, 1, 3],
  ["[LIST] [PATCH 5.10 v2 0/4] t", 2, 0, 4],
  ["[PATCH v4.19 2/2] t", undefined, 2, 2],
  ["[PATCH v4l-utils] t", undefined, undefined, undefined],
  ["[PATCH v4l-utils v2] t", 2, undefined, undefined],
])("reads the subject %s", (subject, version, number, total) => {
  const read = parseSubject(subject);
  expect([read.title, read.saysPatch, read.version, read.number, read.total]).toEqual([
    "t",
    true,
    version,
    number,
    total,
  ]);
});

test("a list's tag, footer and wrapper stay out of the commit", () => {
  const found = one({
    subject: "[LIST] [PATCH] Title",
    ...multipart(`\nWhy.\n---\n${diff()}`, "\n-- \nList info"),
  });
  expect([found.subject.title, found.message, formatDiff(found.files)]).toEqual([
    "Title",
    "Why.",
    diff(),
  ]);
});

test.each(["-- >8 --", "--- 8< ---", "- - - >8 - cut here - >8 - - -"])(
  "cuts at the scissors %s, and takes in-body headers",
  (scissors) => {
    const head =
      "From: Other <other@example.org>\nDate: Mon, 5 Jan 2026 10:30:00 +0100\nSubject: [PATCH] Real\n title";
    expect(one({ body: `Chat.\n${scissors}\n${head}\n\nWhy.\n---\n${diff()}` })).toMatchObject({
      subject: { title: "Real title" },
      author: { name: "Other", email: "other@example.org" },
      date: { zone: "+0100" },
      message: "Why.",
    });
  },
);

test("finds a hidden author in the sign-off, and warns where it cannot", () => {
  const from = "Real Name via list <list@example.org>";
  expect(
    read(patch({ from, message: "Signed-off-by: Real Name <real@example.org>" }))[0].author.email,
  ).toBe("real@example.org");
  expect(read(patch({ from }))[0].warnings).toEqual([
    expect.stringContaining("hid the author's address"),
  ]);
});

test("unflows format=flowed", () => {
  const body = `Why.\n---\n${diff("f", "one long line").replace(/^ /gm, "  ").replace("long ", "long \n")}`;
  expect(
    formatDiff(one({ headers: ["Content-Type: text/plain; format=flowed"], body }).files),
  ).toBe(diff("f", "one long line"));
});

test("drops CRs that the transport added, and keeps those of the file", () => {
  const encoded = (text) =>
    one({ headers: ["Content-Transfer-Encoding: base64"], body: bytes(text).toString("base64") });
  const crlfFile = diff().replace(/^([ +]\w.*)$/gm, "$1\r");
  expect(formatDiff(encoded(`Why.\n---\n${diff()}`.replaceAll("\n", "\r\n")).files)).toBe(diff());
  expect(formatDiff(encoded(`Why.\n---\n${crlfFile}`).files)).toBe(crlfFile);
});

test("gives one patch for each attachment, in order", () => {
  const attached = (name) =>
    `Content-Type: text/x-patch\nContent-Disposition: attachment\n\n${patch({ subject: `[PATCH] ${name}`, path: name })}`;
  const found = read(mail(multipart("\nTwo patches.", attached("one"), attached("two"))));
  expect(found.map(({ subject, files }) => [subject.title, files[0].newPath])).toEqual([
    ["one", "one"],
    ["two", "two"],
  ]);
});

const HUNK = "@@ -1 +1 @@\n-a\n+b\n";
test.each([
  ["diff -u", `--- dir/f.orig\t2020-01-01 00:00:00\n+++ dir/f\t2020-01-01 00:00:01\n${HUNK}`],
  ["quilt", `Index: tree/dir/f\n${"=".repeat(67)}\n--- tree.orig/dir/f\n+++ tree/dir/f\n${HUNK}`],
  [
    "CVS",
    `Index: dir/f\n${"=".repeat(67)}\nRCS file: /cvs/f,v\nretrieving revision 1.1\ndiff -u -r1.1 f\n--- dir/f\t1 Jan 2020\t1.1\n+++ dir/f\t2 Jan 2020\n${HUNK}`,
  ],
  [
    "Mercurial",
    `diff -r 1a2b3c -r 4d5e6f dir/f\n--- a/dir/f\tMon Jan 05 10:00:00 2026 +0000\n+++ b/dir/f\tMon Jan 05 10:00:00 2026 +0000\n${HUNK}`,
  ],
  ["mnemonic prefixes", `diff --git i/dir/f w/dir/f\n--- i/dir/f\n+++ w/dir/f\n${HUNK}`],
  ["no prefixes", `diff --git dir/f dir/f\n--- dir/f\n+++ dir/f\n${HUNK}`],
])("reads a diff from %s", (_, text) => {
  const { message, files } = one({ body: `Why.\n\n${text}` });
  expect([message, files.map(({ newPath, hunks }) => [newPath, hunks[0].lines])]).toEqual([
    "Why.",
    [["dir/f", ["-a", "+b"]]],
  ]);
});

test("a message line that starts with `diff ` stays, and `--- ` ends the message", () => {
  expect(one({ body: `Run\ndiff -u old new\nto see it.\n--- \nA note.\n${diff()}` }).message).toBe(
    "Run\ndiff -u old new\nto see it.",
  );
});

test("an example diff stays in the message, with a warning", () => {
  const found = one({
    body: `Try this:\n\n${diff("example")}\nSigned-off-by: A <a@example.org>\n---\n${diff("real")}`,
  });
  expect(found.files.map(({ newPath }) => newPath)).toEqual(["real"]);
  expect(found.message).toContain("diff --git a/example");
  expect(found.warnings).toEqual([expect.stringContaining("another diff")]);
});

test("lines past a hunk's count are damage, where git would drop them", () => {
  expect(damageOf(parseDiff(`${diff()}+one more\n`)[0])).toMatchObject({ kind: "too-long" });
});

test("patches with no hunk are read, and patch-ids agree with git's", () => {
  const repo = Repo.create({ script: "x\n", text: lines(5) });
  repo.git("update-index --chmod=+x script");
  repo.git("checkout script");
  repo.commit("Several kinds", { empty: "", "with space": "a\n", text: lines(6) });
  const [text] = repo.post("-1", "p");
  const [{ files }] = read(text);
  expect(files.map((file) => [file.newPath, damageOf(file)])).toEqual(
    ["empty", "script", "text", "with space"].map((path) => [path, undefined]),
  );
  repo.commit("On top", { top: "t\n" });
  expect(repo.git("format-patch -1 --stdout --base=HEAD~2")).toContain(
    `prerequisite-patch-id: ${patchId(files)}`,
  );
});

test.each([
  ["on one line", "  https://example.org/some/repo.git tags/for-next"],
  ["wrapped before the ref", "  https://example.org/some/repo.git\ntags/for-next"],
  ["wrapped inside the URL", "  https://example.org/some/\nrepo.git tags/for-next"],
  ["wrapped inside a word", "  https://example.org/so\nme/repo.git tags/for-\nnext"],
])("reads a pull request's address %s", (_, address) => {
  const text = `are available in the Git repository at:\n\n${address}\n\nfor you to fetch changes up to\n${"a".repeat(40)}:\n`;
  expect(readPullRequest(text)).toMatchObject({
    url: "https://example.org/some/repo.git",
    ref: "tags/for-next",
    tip: "a".repeat(40),
  });
});

test("joins a file name that a client cut in the middle", () => {
  const [file] = parseDiff(diff("folder/name.c").replace("+++ b/folder/na", "$&\n"));
  expect([file.newPath, file.damage, file.hunks.length]).toEqual(["folder/name.c", undefined, 1]);
});
