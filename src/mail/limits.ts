import { inputError, type RerollError } from "../common/errors.ts";

export const MEGABYTE = 1024 * 1024;

/** Each is far above what real lists hold; docs/mail.md states them. */
export const LIMITS = {
  messageBytes: 64 * MEGABYTE,
  headerBytes: MEGABYTE,
  mimeDepth: 30,
  mimeParts: 2000,
};

export function pastLimit(what: string, limit: string | number): RerollError {
  return inputError(`${what} is over the limit of ${limit}`);
}

export function tooLarge(): RerollError {
  return pastLimit("the size of the mail", `${LIMITS.messageBytes / MEGABYTE} MB`);
}
