import { plural } from "../../../common/util.ts";
import type { Conversation } from "../../../review/conversations.ts";
import { keysIn, sizeOf, useReviewSize } from "../drafts/counts.ts";
import { useDrafts } from "../drafts/store.ts";
import type { Series } from "../shared/api.ts";
import { here } from "../shared/keys.ts";
import { Badge } from "../shared/parts.tsx";
import { elementBeingRead } from "../shared/place.ts";
import { go, Link } from "../shared/router.tsx";
import { isOpen, pathOf, type Talk } from "./talk.ts";

/** `brief` is for a narrow place: only the number of open ones is seen. */
export function CommentCount({ of, brief }: { of: Conversation[]; brief?: boolean }) {
  const [all, open] = [of.filter(({ number }) => number).length, of.filter(isOpen).length];
  if (all === 0 || (brief && open === 0)) return null;
  if (brief)
    return (
      <Badge kind="open">
        {open}
        <span class="hidden"> open</span>
      </Badge>
    );
  const text =
    open === all
      ? plural(open, "open comment")
      : `${plural(all, "comment")}, ${open || "none"} open`;
  return <Badge kind={open > 0 ? "open" : "quiet"}>{text}</Badge>;
}

export function DraftMark({ series, part }: { series: Series; part: number }) {
  const keys = keysIn(series, series.selected, part);
  return useDrafts(() => sizeOf(keys) > 0) ? <Badge kind="drafted">draft</Badge> : null;
}

export function FinishLink({ series, always }: { series: Series; always?: boolean }) {
  const size = useReviewSize(series);
  return size > 0 || always ? (
    <Link class={size > 0 ? "button primary" : "button"} nav="f" to={pathOf(series, "review")}>
      Finish<span class="roomy"> review</span>
      {size > 0 && ` (${size})`}
    </Link>
  ) : null;
}

/** The place among all conversations that the reader is at: between two of them, if it is not at one. */
function position(all: Conversation[], part: number | undefined): number {
  const element = here() ?? elementBeingRead();
  const at = all.findIndex(({ id }) => id === element?.closest(".conversation")?.id);
  if (at >= 0 || part === undefined) return at;
  const row = Number(element?.closest<HTMLElement>("[data-row]")?.dataset.row ?? -1);
  const last = Number.POSITIVE_INFINITY;
  const next = all.findIndex(
    (one) => (one.part ?? last) > part || (one.part === part && (one.row ?? last) >= row),
  );
  return (next < 0 ? all.length : next) - 0.5;
}

/** Steps through the open comments of the whole version, and round again. */
export function OpenComments({
  series,
  talk,
  part,
}: {
  series: Series;
  talk: Talk;
  part?: number;
}) {
  const all = talk.conversations;
  const open = all.filter(isOpen);
  if (open.length === 0) return null;
  const step = (by: number) => () => {
    const from = position(all, part);
    const target =
      by > 0
        ? (open.find((one) => all.indexOf(one) > from) ?? open[0])
        : (open.findLast((one) => all.indexOf(one) < from) ?? open.at(-1));
    go(pathOf(series, target?.part), { at: target?.id });
  };
  // A click must leave the keyboard at the comment, which is where the next step starts.
  const stay = (event: Event) => event.preventDefault();
  return (
    <div class="joined">
      <button
        type="button"
        data-nav="n"
        title="Go to the next open comment"
        onMouseDown={stay}
        onClick={step(1)}
      >
        {open.length} open<span class="wide-only"> {open.length > 1 ? "comments" : "comment"}</span>
        <span class="hidden">: go to the next</span>
        <span class="arrow down" />
      </button>
      <button
        type="button"
        data-nav="p"
        aria-label="Previous open comment"
        onMouseDown={stay}
        onClick={step(-1)}
      >
        <span class="arrow up" />
      </button>
    </div>
  );
}
