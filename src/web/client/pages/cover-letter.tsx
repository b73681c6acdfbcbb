import { useEffect } from "preact/hooks";
import type { Conversation } from "../../../review/conversations.ts";
import { CommentCount, DraftMark } from "../review/counts.tsx";
import { partsOf, pathOf, shownVersion } from "../review/talk.ts";
import { markRead, type Series } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";
import { Link } from "../shared/router.tsx";

/** A letter of more lines than this is folded, so that the patches are in view. */
const LONG_LETTER = 10;
const START_OF_LETTER = 6;

export function CoverLetter({ series, comments }: { series: Series; comments: Conversation[] }) {
  const { messageId } = shownVersion(series);
  const [isWhole, show] = useKept(`letter ${pathOf(series)}`, false);
  const lines = (series.cover ?? "").split("\n");
  const isLong = lines.length > LONG_LETTER;
  useEffect(() => markRead(isWhole || !isLong ? [messageId] : []), [isWhole]);
  return (
    <section class="card" aria-label="Cover letter">
      <div class="series">
        <Link class="grow title" nav="item" to={pathOf(series, 0)}>
          {partsOf(series)[0]?.subject}
        </Link>
        <div class="marks">
          <DraftMark series={series} part={0} />
          <CommentCount of={comments} />
          {isLong && (
            <button
              type="button"
              class="small"
              aria-expanded={isWhole}
              onClick={() => show(!isWhole)}
            >
              {isWhole ? "Fold it" : `Show all ${lines.length} lines`}
            </button>
          )}
        </div>
      </div>
      {series.cover && (
        <pre class={isWhole ? "letter" : "letter start"}>
          {isLong && !isWhole
            ? `${lines.slice(0, START_OF_LETTER).join("\n").trimEnd()} …`
            : series.cover}
        </pre>
      )}
    </section>
  );
}
