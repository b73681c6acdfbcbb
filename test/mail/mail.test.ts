import { parseDate } from "../../src/mail/date.ts";
import { parseMail, readableText } from "../../src/mail/mail.ts";
import { bytes, mail, utf8 } from "../support/mail.ts";

const parse = (fields) => parseMail(bytes(typeof fields === "string" ? fields : mail(fields)));
const REAL = { name: "Real Name", email: "real@example.org" };

describe("the sender behind a list's From:", () => {
  test.each([
    [
      "Reply-To",
      "Real Name via list <list@example.org>",
      ["Reply-To: Real Name <real@example.org>"],
    ],
    [
      "X-Original-From",
      "'Real Name' via list <list@example.org>",
      ["X-Original-From: Real Name <real@example.org>", "Reply-To: list@example.org"],
    ],
    [
      "Cc",
      "Real Name via list <list@example.org>",
      ["Reply-To: list@example.org", "Cc: Other <o@example.org>, Real Name <real@example.org>"],
    ],
    ["a folded address", "Real Name via list <real=example.org@lists.example.org>", []],
    [
      "List-Post, with no via",
      "Real Name <list@example.org>",
      ["List-Post: <mailto:list@example.org>", "Reply-To: real@example.org"],
    ],
  ])("comes from %s", (_, from, headers) => {
    expect(parse({ from, headers }).sender.person).toEqual(REAL);
  });

  test("is not taken from Reply-To where From: is genuine", () => {
    expect(
      parse({ from: "Real Name <real@example.org>", headers: ["Reply-To: other@example.org"] })
        .sender.person,
    ).toEqual(REAL);
  });
});

test.each([
  ["folded", "one\n two\n\tthree", "one two three"],
  ["Q-encoded", "=?iso-8859-1?q?caf=E9_au_lait?=", "café au lait"],
  ["split inside a character", "=?utf-8?b?Y2Fmww==?=\n =?utf-8?b?qQ==?=", "café"],
  ["raw UTF-8", utf8("voilà"), "voilà"],
  ["raw Latin-1", "caf\xe9", "café"],
  ["in an unknown charset", "=?x-unknown?q?caf=C3=A9?=", "café"],
  ["in KOI8-R", "=?koi8-r?b?0NLJ18XU?=", "привет"],
  ["in ISO-2022-JP", "=?iso-2022-jp?b?GyRCRnxLXBsoQg==?= =?iso-2022-jp?b?GyRCOGwbKEI=?=", "日本語"],
  ["with an encoded line break", "=?utf-8?q?a=0D=0ABcc:_x?=", "a Bcc: x"],
])("decodes a subject that is %s", (_, subject, expected) => {
  expect(parse({ subject }).subject).toBe(expected);
});

test("takes ids from between the brackets only", () => {
  const headers = [
    "Message-ID: (made here)\n <own@example.org> (really)",
    "In-Reply-To: <par\n ent@example.org> (Someone's mail <s@example.org>)",
  ];
  expect(parse({ headers })).toMatchObject({
    id: "own@example.org",
    parents: ["parent@example.org"],
  });
});

test.each([
  ["Mon, 5 Jan 2026 10:30:00 +0100", "+0100"],
  ["5 Jan 26 04:30 EST", "-0500"],
  ["Mon Jan 5 09:30:00 2026 +0000", "+0000"],
  ["2026-01-05 15:00:00 +0530", "+0530"],
])("reads the date %s", (text, zone) => {
  expect(parseDate(text)).toEqual({ seconds: Date.parse("2026-01-05T09:30:00Z") / 1000, zone });
});

test("keeps a part's bytes whatever its charset says, trailing spaces included", () => {
  const headers = [
    "Content-Type: text/plain; charset=utf-8",
    "Content-Transfer-Encoding: quoted-printable",
  ];
  expect(parse({ headers, body: "caf=E9 \nso=\nft=0D\n" }).parts[0].content).toBe(
    "caf\xe9 \nsoft\r\n",
  );
});

test("reads HTML-only mail as text", async () => {
  const text = await readableText(
    parse({
      headers: ["Content-Type: text/html"],
      body: "<p>Looks <b>good</b> &amp; fine</p><script>x()</script>",
    }),
  );
  expect(text.trim()).toBe("Looks good & fine");
});

test("names the cause for input that is not mail", () => {
  expect(() => parse("just some words\n")).toThrow(/not mail/);
  expect(() => parse("diff --git a/x b/x\n--- a/x\n+++ b/x\n")).toThrow(/bare diff/);
});
