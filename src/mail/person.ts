export interface Person {
  name: string;
  email: string;
}

/** For reading, and for trailers; a header needs `encodeAddress`. */
export function formatPerson({ name, email }: Person): string {
  return name && name !== email ? `${name} <${email}>` : email;
}

export function sameAddress(a: Person, b: Person): boolean {
  return a.email !== "" && a.email.toLowerCase() === b.email.toLowerCase();
}

/** Word order, case, accents and remarks in brackets do not make another name. */
export function nameKey(name: string): string {
  const plain = name
    .normalize("NFD")
    .replace(/\p{M}|\([^()]*\)/gu, "")
    .toLowerCase();
  return (plain.match(/[\p{L}\p{N}]+/gu) ?? []).sort().join(" ");
}

export function samePerson(a: Person, b: Person): boolean {
  if (sameAddress(a, b)) return true;
  const key = nameKey(a.name);
  return key !== "" && key === nameKey(b.name);
}
