import { createHash } from "node:crypto";

/** A short fingerprint for telling texts apart. */
export function fingerprint(...parts: string[]): string {
  return createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 16);
}
