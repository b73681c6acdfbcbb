/** Groups items by a key, in their order. Items without a key are left out. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key | undefined,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key === undefined) continue;
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Each item with the one that follows it. */
export function consecutivePairs<Item>(items: Item[]): [Item, Item][] {
  return items.slice(1).map((item, at) => [items[at] as Item, item]);
}

/** Evenly spaced items, so that a sample covers every year and is the same on every run. */
export function sample<Item>(items: Item[], count: number): Item[] {
  if (count === 0 || count >= items.length) return items;
  const positions = Array.from({ length: count }, (_, at) => (at * items.length) / count);
  return positions.map((position) => items[Math.floor(position)] as Item);
}
