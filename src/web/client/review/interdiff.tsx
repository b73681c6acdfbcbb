// What changed between two versions, with the comments and drafts of the later one at their lines.

import { useMemo } from "preact/hooks";
import { groupBy, range } from "../../../common/util.ts";
import type { Row } from "../../../patch/rows.ts";
import type { PlaceInPatch } from "../../../review/compare/places.ts";
import { Diff } from "../diff/diff.tsx";
import { useSplit } from "../diff/layout.tsx";
import { lineId, rowOfId } from "../diff/sections.ts";
import { CommentEditor, startComment } from "../drafts/editor.tsx";
import { draftOf, useDrafts } from "../drafts/store.ts";
import { type Series, useData } from "../shared/api.ts";
import { useVisit } from "../shared/router.tsx";
import { Thread } from "./conversation.tsx";
import { pathOf, type Talk } from "./talk.ts";

interface Props {
  /** With the later version selected. */
  series: Series;
  rows: Row[];
  places: Record<number, PlaceInPatch>;
  keys: Record<number, string | undefined>;
}

export function Interdiff({ series, rows, places, keys }: Props) {
  const [split, visit] = [useSplit(), useVisit()];
  const talk = useData<Talk>(`${pathOf(series)}/conversations`).data;
  const said = groupBy(talk?.conversations ?? [], ({ part, row }) => `${part} ${row}`);
  const placed = useMemo(
    () =>
      Object.entries(places).map(([at, place]) => ({
        ...place,
        at: Number(at),
        key: keys[place.part] ?? "",
      })),
    [places, keys],
  );
  const isDrafted = ({ key, row }: (typeof placed)[0]) => row in draftOf(key).comments;
  useDrafts(() =>
    placed
      .filter(isDrafted)
      .map(({ at }) => at)
      .join(),
  );
  const notes = new Map(
    placed.flatMap((place) => {
      const { at, part, row, key } = place;
      const own = said.get(`${part} ${row}`) ?? [];
      if (own.length === 0 && !isDrafted(place)) return [];
      const draw = () => (
        <>
          {own.map((one) => (
            <Thread key={one.id} series={series} conversation={one} />
          ))}
          <CommentEditor
            id={`draft-${at}`}
            draftKey={key}
            row={row}
            label="Your comment"
            about={() => `on patch ${part} of ${series.selected}`}
            origin={`#${lineId(at)} [data-nav]`}
          />
        </>
      );
      return [[at, { text: "", draw, ids: own.map(({ id }) => id) }] as const];
    }),
  );
  const wanted = useMemo(() => {
    const row =
      rowOfId(visit.wanted) ??
      [...notes].find(([, { ids }]) => ids.includes(visit.wanted ?? ""))?.[0];
    return row === undefined ? undefined : { row };
  }, [visit, Boolean(talk)]);
  // A mail answers one patch, so a range counts as far as it is in that of its last line.
  const comment = (from: number, to: number) => {
    const among = range(from, to).flatMap((at) => placed.find((one) => one.at === at) ?? []);
    const last = among.at(-1);
    const first = among.find(({ part }) => part === last?.part);
    if (first && last) startComment(`draft-${last.at}`, last.key, first.row, last.row);
  };
  return (
    <Diff
      {...{ rows, split, wanted, notes }}
      onComment={comment}
      takesComment={(row) => row in places}
    />
  );
}
