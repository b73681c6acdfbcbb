// patatt's X-Developer-Signature: what it signs, and how it is checked.

import { createHash } from "node:crypto";
import type { Bytes } from "../common/ids.ts";
import { type MailInfo, mailinfo } from "../git/mailinfo.ts";
import type { Repository } from "../git/repository.ts";
import { decodeText, toBuffer, utf8Bytes } from "../mail/charset.ts";
import { decodeHeader } from "../mail/headers.ts";
import { formatPerson } from "../mail/person.ts";
import type { Sender } from "../mail/sender.ts";
import type { Coverage } from "./coverage.ts";
import type { KeyName } from "./keyring.ts";
import {
  type Checked,
  checkClaim,
  keyInSshSignature,
  NO_KEY,
  SCHEMES,
  sshFingerprint,
} from "./schemes.ts";
import {
  fieldsNamed,
  joinSigned,
  MOST_SIGNATURES,
  type SignedMail,
  signedFields,
  tagsOf,
} from "./signature.ts";

export const SIGNATURE = "x-developer-signature";
export const KEY = "x-developer-key";

/** DKIM's relaxed form. `\s` would also match bytes inside UTF-8 characters. */
function relaxed(value: Bytes): Bytes {
  const plain = value.includes("?q?") ? utf8Bytes(decodeHeader(value)) : value;
  return plain
    .replace(/[\r\n]/g, "")
    .replace(/[ \t\v\f]+/g, " ")
    .replace(/^ | $/g, "");
}

export const sha256 = (text: Bytes) => createHash("sha256").update(text, "latin1").digest();

/** The mail as git reads it, with CRLF in its body. */
export async function canonicalMail(
  repo: Repository,
  mail: SignedMail,
): Promise<MailInfo | undefined> {
  const info = await mailinfo(repo, joinSigned(mail).replaceAll("\r\n", "\n"));
  const lines =
    info?.body
      .split("\n")
      .map((line) => (line.endsWith("\r") ? line.replace(/\r{1,99}$/, "") : line)) ?? [];
  while (lines.length > 1 && lines.at(-1) === "") lines.pop();
  return info && { ...info, body: `${lines.join("\r\n")}\r\n` };
}

/** `unsigned` is the header's value up to and with `b=`. */
export function digestOfHeaders(
  mail: SignedMail,
  info: MailInfo,
  names: string[],
  unsigned: Bytes,
): Buffer {
  const own: Record<string, Bytes> = {
    from: `${info.author} <${info.email}>`,
    subject: info.subject,
  };
  const lines = signedFields(mail, names).map(
    ({ name, value }) =>
      `${name}:${relaxed(Object.hasOwn(own, name) ? (own[name] as Bytes) : value)}\r\n`,
  );
  return sha256(`${lines.join("")}${SIGNATURE}:${unsigned}`);
}

/** One X-Developer-Signature, as it describes itself. */
export interface Stamp extends KeyName {
  tags: Map<string, string>;
  unsigned: Bytes;
  signature: Buffer;
  /** The public key that the mail carries, which proves nothing. */
  carried?: string;
  /** What tells this key from the signer's others. */
  keyId?: string;
}

export function stampsOf(mail: SignedMail, sender: string): Stamp[] {
  const keys = fieldsNamed(mail, KEY).map(({ value }) => tagsOf(relaxed(value)));
  return fieldsNamed(mail, SIGNATURE)
    .slice(0, MOST_SIGNATURES)
    .map(({ value }) => {
      const text = relaxed(value);
      const tags = tagsOf(text);
      const scheme = tags.get("a")?.replace(/-sha256$/, "") ?? "";
      const signature = Buffer.from(tags.get("b") ?? "", "base64");
      const key = keys.find(
        (one) => one.get("a") === scheme && one.get("i") === (tags.get("i") ?? one.get("i")),
      );
      const ssh = scheme === "openssh" ? keyInSshSignature(signature) : undefined;
      const carried = ssh ?? (scheme === "ed25519" ? key?.get("pk") : undefined);
      return {
        scheme,
        identity: decodeText(tags.get("i") ?? "") || sender,
        selector: decodeText(tags.get("s") ?? "") || "default",
        tags,
        unsigned: text.slice(0, text.lastIndexOf("b=") + 2),
        signature,
        carried,
        keyId: ssh ? sshFingerprint(ssh) : (carried ?? key?.get("fpr")),
      };
    });
}

/** All that a signature covers, as a mail of its own. */
function asMail({ author, email, subject }: MailInfo, body: Bytes): Buffer {
  const from = formatPerson({
    name: author === email ? "" : decodeText(author),
    email: decodeText(email),
  });
  const head = `From: ${utf8Bytes(from)}\nSubject: [PATCH] ${subject}\nContent-Type: text/plain; charset=UTF-8`;
  return toBuffer(`${head}\n\n${body.replaceAll("\r\n", "\n")}`);
}

/** Checks one signature against a key. `sender` is the real one, whom a list may have taken out of From. */
export async function checkStamp(
  repo: Repository,
  { mail, sender }: { mail: SignedMail; sender: Sender },
  stamp: Stamp,
  key: Buffer | undefined,
  coverage?: Coverage,
): Promise<Checked> {
  const { tags, identity, signature } = stamp;
  const scheme = SCHEMES.find((one) => one === stamp.scheme);
  if (!scheme || tags.get("v") !== "1")
    return { result: "unchecked", reason: "it is of a kind that reroll does not know" };
  if (!key && scheme !== "openpgp") return NO_KEY;
  const names = tags.get("h")?.split(":") ?? [];
  if (!names.includes("from") || !names.includes("subject"))
    return { result: "bad", reason: "it leaves out From or Subject" };
  const info = await canonicalMail(repo, mail);
  if (!info) return { result: "unchecked", reason: "git cannot read the mail" };
  const { name, email } = sender.person;
  const restored = sender.rewritten
    ? [{ ...info, author: utf8Bytes(name || email), email: utf8Bytes(email) }]
    : [];
  let [checked, signed]: [Checked, MailInfo] = [NO_KEY, info];
  for (signed of [info, ...restored]) {
    const digest = digestOfHeaders(mail, signed, names, stamp.unsigned);
    checked = await checkClaim(repo.config, scheme, { identity, digest, signature }, key);
    if (checked.result !== "bad") break;
  }
  if (checked.result !== "valid") return checked;
  const body = info.body.slice(0, Number(tags.get("l")) || undefined);
  if (sha256(body).toString("base64") !== tags.get("bh"))
    return { result: "bad", reason: "the message or the diff has changed since it was signed" };
  const uncovered = await coverage?.(asMail(signed, body));
  return uncovered ? { result: "unchecked", reason: `it does not cover ${uncovered}` } : checked;
}
