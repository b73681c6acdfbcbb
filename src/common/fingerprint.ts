import type { Hash } from "node:crypto";
import { createRequire } from "node:module";

let crypto: typeof import("node:crypto") | undefined;

/** Loads node:crypto on first use: that takes a tenth of a start-up, and most reading needs no hash. */
export function createHash(algorithm: string): Hash {
  crypto ??= createRequire(import.meta.url)("node:crypto") as typeof import("node:crypto");
  return crypto.createHash(algorithm);
}

/** A short fingerprint for telling texts apart. */
export function fingerprint(...parts: string[]): string {
  return createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 16);
}
