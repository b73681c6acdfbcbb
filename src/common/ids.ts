declare const kind: unique symbol;
type Id<Kind extends string> = string & { readonly [kind]: Kind };

/** A Message-ID, without its `<>`. */
export type MessageId = Id<"message">;
/** The full name of a git object. */
export type Oid = Id<"object">;
export type SeriesId = Id<"series">;

/** The Message-ID as it was mailed, without the suffix that tells two mails apart. None if it never was. */
export function mailedId(id: MessageId): string | undefined {
  const plain = id.replace(/#[0-9a-f]{8}$/, "");
  return plain.endsWith("@reroll.invalid") ? undefined : plain;
}

/**
 * Bytes held one to a character (Latin-1). Nothing is decoded, so the way back to a Buffer is
 * exact. Diffs and paths travel in this form.
 */
export type Bytes = string;
