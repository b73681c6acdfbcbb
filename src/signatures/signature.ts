// What both kinds of signature share: a mail as its lines were signed.

import type { Bytes } from "../common/ids.ts";
import { withoutEnvelope } from "../mail/mail.ts";

export interface Field {
  /** In lower case. */
  name: string;
  /** With its name and its folds, and no line end. */
  line: Bytes;
  value: Bytes;
}

export interface SignedMail {
  fields: Field[];
  body: Bytes;
}

export function splitSigned(raw: Uint8Array): SignedMail {
  const text = withoutEnvelope(Buffer.from(raw).toString("latin1"));
  const gap = /\r?\n\r?\n/.exec(text);
  const lines = text
    .slice(0, gap?.index)
    .replaceAll("\r\n", "\n")
    .split(/\n(?![ \t])/);
  const fields = lines.map((line) => {
    const at = line.indexOf(":");
    return {
      name: line.slice(0, Math.max(0, at)).trim().toLowerCase(),
      line,
      value: line.slice(at + 1),
    };
  });
  return { fields, body: gap ? text.slice(gap.index + gap[0].length) : "" };
}

export const joinSigned = ({ fields, body }: SignedMail): Bytes =>
  `${fields.map(({ line }) => line).join("\n")}\n\n${body}`;

export const fieldsNamed = ({ fields }: SignedMail, name: string) =>
  fields.filter((one) => one.name === name);

/** The fields that an `h=` names. Of several with one name, the last comes first. */
export function signedFields({ fields }: SignedMail, names: string[]): Field[] {
  const left = [...fields];
  return names.flatMap((name) => {
    const at = left.findLastIndex((one) => one.name === name);
    return at < 0 ? [] : left.splice(at, 1);
  });
}

/** `a=1; b=2`, as RFC 6376, section 3.2, has it. */
export function tagsOf(value: Bytes): Map<string, string> {
  const pairs = value.replace(/[ \t\r\n]/g, "").split(";");
  return new Map(
    pairs.flatMap((pair) => (/=/.test(pair) ? [pair.split(/=(.*)/s, 2) as [string, string]] : [])),
  );
}

/** No honest mail has more, and each costs time. */
export const MOST_SIGNATURES = 8;
