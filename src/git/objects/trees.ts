import type { Bytes, Oid } from "../../common/ids.ts";
import { groupBy } from "../../common/util.ts";
import { type Objects, TREE_MODE, type TreeEntry } from "./objects.ts";

/** What each path becomes; undefined deletes it. */
export type Edits = Map<Bytes, TreeEntry | undefined>;

/** The entry at a path, or else the file or link that stands where one of its folders would be. */
export async function descend(
  objects: Objects,
  tree: Oid,
  path: Bytes,
): Promise<{ path: Bytes; entry: TreeEntry } | undefined> {
  const names = path.split("/");
  let entry: TreeEntry | undefined = { mode: TREE_MODE, oid: tree };
  for (const [depth, name] of names.entries()) {
    if (entry.mode !== TREE_MODE) return { path: names.slice(0, depth).join("/"), entry };
    entry = (await objects.listTree(entry.oid)).get(name);
    if (!entry) return undefined;
  }
  return { path, entry };
}

async function entryAt(objects: Objects, tree: Oid, path: Bytes): Promise<TreeEntry | undefined> {
  const found = await descend(objects, tree, path);
  return found?.path === path ? found.entry : undefined;
}

export async function fileAt(
  objects: Objects,
  tree: Oid,
  path: Bytes,
): Promise<TreeEntry | undefined> {
  const entry = await entryAt(objects, tree, path);
  return entry?.mode === TREE_MODE ? undefined : entry;
}

async function editFolder(
  objects: Objects,
  tree: Oid | undefined,
  edits: Edits,
): Promise<Map<Bytes, TreeEntry>> {
  const entries = new Map(tree ? await objects.listTree(tree) : []);
  for (const [name, group] of groupBy(edits, ([path]) => path.split("/", 1)[0] as Bytes)) {
    const own = edits.get(name);
    const inside = group.filter(([path]) => path !== name);
    const old = entries.get(name);
    if (own) entries.set(name, own);
    else if (inside.length === 0) {
      // Only files are ever deleted by name.
      if (old?.mode !== TREE_MODE) entries.delete(name);
    } else {
      const within: Edits = new Map(
        inside.map(([path, entry]) => [path.slice(name.length + 1), entry]),
      );
      const folder = await editFolder(
        objects,
        old?.mode === TREE_MODE ? old.oid : undefined,
        within,
      );
      if (folder.size > 0)
        entries.set(name, { mode: TREE_MODE, oid: await objects.writeTree(folder) });
      else if (old?.mode === TREE_MODE || edits.has(name)) entries.delete(name);
    }
  }
  return entries;
}

/** Writes only the folders that change, so the cost does not grow with the repository. */
export async function editTree(
  objects: Objects,
  tree: Oid | undefined,
  edits: Edits,
): Promise<Oid> {
  return objects.writeTree(await editFolder(objects, tree, edits));
}
