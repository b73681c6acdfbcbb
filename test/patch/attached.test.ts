import { parseMail } from "../../src/mail/mail.ts";
import { readPatches } from "../../src/patch/patch.ts";
import { bytes, diff, mail } from "../support/mail.ts";

const read = (fields) =>
  readPatches(parseMail(bytes(mail({ subject: "[PATCH] Title", ...fields }))));

const file = (number) =>
  `From ${String(number).repeat(40)} Mon Sep 17 00:00:00 2001\nFrom: Author ${number} <a${number}@example.org>\nSubject: [PATCH ${number}/2] Step ${number}\n\nWhy ${number}.\n---\n${diff(`f${number}`)}-- \n2.39\n\n`;

function attaching(text, ...files) {
  const parts = files.map((one) => `--b\nContent-Disposition: attachment\n\n${one}`);
  return read({
    headers: ["Content-Type: multipart/mixed; boundary=b"],
    body: `--b\n\n${text}\n${parts.join("\n")}\n--b--\n`,
  });
}

test.each([
  ["in one attachment", () => attaching("See.", file(1) + file(2))],
  ["attached in reverse", () => attaching("See.", file(2), file(1))],
  ["pasted", () => read({ body: `See:\n\n${file(1)}${file(2)}` })],
])("two patches %s are two commits, in order", (_, patches) => {
  expect(
    patches().map(({ author, message, files }) => [author.name, message, files.length]),
  ).toEqual([
    ["Author 1", "Why 1.", 1],
    ["Author 2", "Why 2.", 1],
  ]);
});

test("a diffstat above an attached diff is not its message", () => {
  const stat = " file.c | 1 +\n 1 file changed, 1 insertion(+)\n\n";
  expect(attaching("Fix it.", stat + diff())).toMatchObject([{ message: "Fix it." }]);
});

test("what a plain diff only mentions draws a warning", () => {
  const body = `${diff().replace(/.*\n/, "")}Binary files a/l.png and b/l.png differ\n`;
  expect(read({ body })[0].warnings).toEqual([expect.stringContaining("l.png")]);
});

test("a message that starts with the word Date keeps its first line", () => {
  expect(read({ body: `Date: parsing is broken.\n---\n${diff()}` })[0].message).toBe(
    "Date: parsing is broken.",
  );
});

test.each([
  ["Ann Author <ann@example.org.INVALID>", []],
  ['"Ann Author" <dmarc-noreply@example.org>', []],
  ["Ann Author via Devel <list@example.org>", ["Reply-To: Development <devel@example.org>"]],
])("finds the author behind %s", (from, headers) => {
  const body = `Signed-off-by: Ann Author <ann@example.org>\n---\n${diff()}`;
  expect(read({ from, headers, body })[0].author.email).toBe("ann@example.org");
});
