const REVIEW_TRAILER = /^[ \t]*(?<kind>reviewed|acked|tested)-by:[^<\n]*<(?<address>[^>\s]+)>/gim;

/** Each review trailer as "kind address". The name is left out, since people spell it many ways. */
export function reviewTrailers(text: string): string[] {
  return Array.from(text.matchAll(REVIEW_TRAILER), ([, kind, address]) =>
    `${kind} ${address}`.toLowerCase(),
  );
}
