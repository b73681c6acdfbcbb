import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { parseMail } from "../../src/mail/mail.ts";
import { splitMbox, toMboxEntry } from "../../src/mail/mbox.ts";
import { unpack } from "../../src/mail/unpack.ts";
import { bytes, mail, mbox, utf8 } from "../support/mail.ts";

async function split(...chunks) {
  return (await Readable.from(splitMbox(unpack(Readable.from(chunks)))).toArray()).map(
    ({ raw }) => raw,
  );
}

const bodies = async (...chunks) =>
  (await split(...chunks)).map((raw) => parseMail(raw).parts[0].content.trimEnd());

const TEXTS = ["From here on\n>From quoted", utf8("naïve")];
const CLEAN = mbox(TEXTS.map((text, at) => mail({ id: `m${at}`, body: `${text}\n` })));

test.each([
  ["clean", CLEAN],
  ["with CRLF", bytes(CLEAN.toString("latin1").replaceAll("\n", "\r\n"))],
  ["with a BOM", Buffer.concat([bytes("\xef\xbb\xbf"), CLEAN])],
  ["with no final newline", CLEAN.subarray(0, -2)],
  ["with blank lines on top", Buffer.concat([bytes("\n\n"), CLEAN])],
  [
    "as PowerShell redirects it",
    Buffer.from(`\ufeff${CLEAN.toString().replaceAll("\n", "\r\n")}`, "utf16le"),
  ],
  ["as big-endian UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
  ["gzipped", gzipSync(CLEAN)],
  [
    "with a From line that nobody quoted",
    bytes(CLEAN.toString("latin1").replace("\n>From here", "\nFrom here")),
  ],
])("reads the same messages from an mbox %s", async (_, file) => {
  expect(await bodies(file)).toEqual(TEXTS);
});

test("names an archive format that it does not read", async () => {
  await expect(split(bytes("PK\x03\x04rest"))).rejects.toThrow(/zip format/);
});

test("gives back every mail byte for byte, however the stream is cut", async () => {
  const line = fc.oneof(
    fc.constantFrom("From x", ">From y", "", "From a@b Mon Jan  1 00:00:00 2001", "Subject: x"),
    fc.string(),
    fc.constant("x".repeat(3000)),
  );
  const property = fc.asyncProperty(
    fc.array(fc.array(line), { minLength: 1, maxLength: 4 }),
    fc.integer({ min: 50, max: 5000 }),
    async (texts, size) => {
      const mails = texts.map((all) => bytes(mail({ body: `${all.join("\n")}\n` })));
      const file = Buffer.concat(mails.map(toMboxEntry));
      const chunks = Array.from({ length: Math.ceil(file.length / size) }, (_, at) =>
        file.subarray(at * size, (at + 1) * size),
      );
      expect((await split(...chunks)).map(String)).toEqual(mails.map(String));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
