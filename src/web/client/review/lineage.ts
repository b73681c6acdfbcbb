import type { ShownPatch, ShownVersion } from "../../../review/show.ts";

export type Line = (ShownPatch | undefined)[];

/** One line for each patch through all its versions, in the order of the newest version that has it. */
export function linesOf(versions: ShownVersion[]): Line[] {
  const lines: Line[] = [];
  for (const [column, { patches }] of versions.entries()) {
    for (const patch of patches) {
      const earlier =
        patch.was === undefined
          ? undefined
          : lines.find((line) => line[column - 1]?.number === patch.was);
      const line = earlier ?? versions.map(() => undefined);
      if (!earlier) lines.push(line);
      line[column] = patch;
    }
  }
  const last = (line: Line) => line.findLastIndex(Boolean);
  return lines.sort(
    (a, b) => last(b) - last(a) || (a[last(a)]?.number ?? 0) - (b[last(b)]?.number ?? 0),
  );
}

/** Against the version before. */
export const changeOf = ({ change, reworded }: ShownPatch) =>
  change === "unchanged" && reworded ? "reworded" : change;
