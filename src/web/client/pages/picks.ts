import type { ShownPatch } from "../../../review/show.ts";
import { keysIn } from "../drafts/counts.ts";
import { shownVersion } from "../review/talk.ts";
import type { Series } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";

/**
 * The patches to apply. A choice is kept by the patch's own mail, since late mail and `link` can give
 * its series, its version and its number to another.
 */
export function usePicks(series: Series, byDefault: (patch: ShownPatch) => boolean) {
  const [chosen, choose] = useKept<Record<string, boolean>>("picks", {}, "localStorage");
  const keysOf = ({ number }: ShownPatch) => keysIn(series, series.selected, number);
  const picks = shownVersion(series).patches.filter((patch) => {
    const choices = keysOf(patch).flatMap((key) => chosen[key] ?? []);
    return choices.length > 0 ? choices.every(Boolean) : byDefault(patch);
  });
  const toggle = (patch: ShownPatch) =>
    choose({
      ...chosen,
      ...Object.fromEntries(keysOf(patch).map((key) => [key, !picks.includes(patch)])),
    });
  return { picks, toggle };
}
