export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

/** Works `make` out once for each object, which must not change afterwards. */
export function remembered<T extends object, Made>(make: (item: T) => Made): (item: T) => Made {
  const known = new WeakMap<T, Made>();
  return (item) => known.get(item) ?? (known.set(item, make(item)).get(item) as Made);
}

/** The texts among a list of `condition && text`. */
export function present(items: (string | false | 0 | undefined)[]): string[] {
  return items.filter((item): item is string => Boolean(item));
}

/** The first item for each key, in order. */
export function uniqueBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  return [...groupBy(items, keyOf).values()].map((group) => group[0] as T);
}

/** Orders text the same way in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** In a sorted list, how many items come before the first for which `isPast` holds. */
export function countBefore<T>(sorted: T[], isPast: (item: T) => boolean): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(sorted[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function range(from: number, to: number): number[] {
  return Array.from({ length: Math.max(0, to - from + 1) }, (_, index) => from + index);
}

/** Writes sorted numbers as people do: `1-3, 5`. */
export function formatRanges(numbers: number[]): string {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const run = runs.at(-1);
    if (run && run[1] === number - 1) run[1] = number;
    else runs.push([number, number]);
  }
  return runs
    .map(([from, to]) => (to - from > 1 ? `${from}-${to}` : range(from, to).join(", ")))
    .join(", ");
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function chunks<T>(items: T[], size: number): T[][] {
  return range(0, Math.ceil(items.length / size) - 1).map((at) =>
    items.slice(at * size, (at + 1) * size),
  );
}

/** Text without the passwords that its URLs may hold. */
export function publicUrl(text: string): string {
  // A password may have a slash, and is then told from a port by not being a number.
  return text.replace(/(https?:\/\/)(?:[^/@\s]*|[^/:@\s[]*:(?!\d*\/)[^@\s]*)@/g, "$1");
}

/** Matches what any of these match, so that each can stand on a line with its reason. */
export function anyOf(parts: (RegExp | string)[], flags = ""): RegExp {
  return new RegExp(
    parts.map((part) => (typeof part === "string" ? part : part.source)).join("|"),
    flags,
  );
}

/** A word for a command line that the user may copy. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
