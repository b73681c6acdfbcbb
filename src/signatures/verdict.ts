export interface Signature {
  kind: "patatt" | "dkim";
  /** An address for patatt, a domain for DKIM. */
  signer: string;
  /** `unchecked` means that reroll cannot tell. */
  result: "valid" | "bad" | "no-key" | "unchecked";
  /** Why it is not valid, or what to know although it is. */
  reason?: string;
}

export type Verdict = Signature["result"] | "unsigned";

/** A good patatt signature covers the commit, whatever a relay has done to DKIM's headers. */
export function verdictOf(signatures: Signature[]): Verdict {
  const has = (result: string, kind?: string) =>
    signatures.some((one) => one.result === result && one.kind === (kind ?? one.kind));
  if (has("bad", "patatt")) return "bad";
  return (["valid", "bad", "no-key", "unchecked"] as const).find((one) => has(one)) ?? "unsigned";
}

/** The one reason for `unchecked` that asking DNS can remove. */
export const KEY_NOT_FETCHED = "its key has not been fetched";
