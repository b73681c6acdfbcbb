import { useEffect, useState } from "preact/hooks";
import { groupBy, plural, unique } from "../../../common/util.ts";
import type { ShownPatch, ShownVersion } from "../../../review/show.ts";
import { Diff, useSplit } from "../diff/diff.tsx";
import { type PageData, refresh, type Series, send, useData } from "../shared/api.ts";
import { Badge, Name, Pending, Problem } from "../shared/parts.tsx";
import { Link } from "../shared/router.tsx";
import { Comments } from "./comments.tsx";
import { LineEditor, ReviewPanel, useDraft } from "./review.tsx";

type Review = PageData<"patchPage">;

function Earlier({ id, earlier }: { id: string; earlier: Review["earlier"] }) {
  return (
    <>
      {earlier
        .filter(({ comments }) => comments.length > 0)
        .map(({ version, number, comments }) => (
          <details class="card" key={version}>
            <summary>
              {plural(comments.length, "comment")} on {version}
            </summary>
            <div class="panel">
              <Link to={`/series/${id}/${version}/${number}`}>
                See them in the diff of {version}
              </Link>
              <Comments shown={comments} all={comments} quoted />
            </div>
          </details>
        ))}
    </>
  );
}

function Body({ path, review, split }: { path: string; review: Review; split: boolean }) {
  const { comments, messageId } = review;
  // The mail never changes, and keeping one array keeps its highlighting through a refresh.
  const [rows] = useState(review.rows);
  const { draft, change, failure } = useDraft(path, review.draft);
  const [focused, setFocused] = useState<number>();
  const atRow = groupBy(comments, ({ row }) => row);
  const messageIds = unique([messageId, ...comments.map((one) => one.messageId)]);
  useEffect(() => void send("/read", { messageIds }).then(refresh, () => {}), [messageIds.join()]);
  const write = (row: number, text: string | undefined) => {
    const { [row]: _, ...others } = draft.comments;
    change({ ...draft, comments: text === undefined ? others : { ...others, [row]: text } });
  };
  const start = (row: number) => {
    setFocused(row);
    write(row, draft.comments[row] ?? "");
  };
  const below = (row: number) => (
    <>
      <Comments shown={atRow.get(row) ?? []} all={comments} />
      {row in draft.comments && (
        <LineEditor
          text={draft.comments[row] ?? ""}
          focus={focused === row}
          onChange={(text) => write(row, text)}
        />
      )}
    </>
  );
  const noted = new Set([
    ...comments.flatMap(({ row }) => row ?? []),
    ...Object.keys(draft.comments).map(Number),
  ]);
  return (
    <>
      <Diff rows={rows} split={split} noted={noted} below={below} onComment={start} />
      {atRow.has(undefined) && (
        <section aria-label="Other comments">
          <h2>Other comments</h2>
          <Comments shown={atRow.get(undefined) ?? []} all={comments} quoted />
        </section>
      )}
      {failure && (
        <div class="banner">
          <Problem
            failure={{ ...failure, message: `your draft is not saved: ${failure.message}` }}
          />
        </div>
      )}
      <ReviewPanel path={path} draft={draft} change={change} />
    </>
  );
}

function Trailers({ patch: { collected, leftOut } }: { patch: ShownPatch }) {
  if (collected.length + leftOut.length === 0) return null;
  return (
    <ul class="trailers" aria-label="Trailers from replies">
      {collected.map(({ trailer, version }) => (
        <li key={trailer}>
          <span class="good">+ {trailer}</span> <span class="quiet">given on v{version}</span>
        </li>
      ))}
      {leftOut.map(({ trailer, reason }) => (
        <li key={trailer} class="quiet">
          <s>{trailer}</s> {reason}
        </li>
      ))}
    </ul>
  );
}

export function PatchPage({ series, number }: { series: Series; number: number }) {
  const { label, patches, total } = series.versions.find(
    (one) => one.label === series.selected,
  ) as ShownVersion;
  const base = `/series/${series.id}/${label}`;
  const { data, failure } = useData<Review>(`${base}/${number}`);
  const [split, layoutButton] = useSplit();
  const at = patches.findIndex((one) => one.number === number);
  const [before, patch, after] = [patches[at - 1], patches[at], patches[at + 1]];
  if (!patch) return <Pending failure={failure} />;
  return (
    <>
      <div class="bar wrap top">
        <div class="grow">
          <h2 class={patch.subject === series.title ? "hidden" : "subject"}>{patch.subject}</h2>
          <div class="facts">
            <span>
              {label}, patch {number} of {total}
            </span>
            {patch.author.email !== series.author.email && <Name person={patch.author} />}
            {series.versions[0]?.label !== label && <Badge kind={patch.change} />}
            {patch.landed && (
              <Badge kind={patch.landed.state}>
                {patch.landed.state} on {patch.landed.branch}
              </Badge>
            )}
          </div>
        </div>
        {before && (
          <Link class="button" nav="[" to={`${base}/${before.number}`}>
            Previous
          </Link>
        )}
        {after && (
          <Link class="button" nav="]" to={`${base}/${after.number}`}>
            Next
          </Link>
        )}
        {layoutButton}
        <button
          type="button"
          onClick={() => document.querySelector<HTMLElement>("#review textarea")?.focus()}
        >
          Review
        </button>
      </div>
      <Trailers patch={patch} />
      {data && <Earlier id={series.id} earlier={data.earlier} />}
      {data ? (
        <Body path={`${base}/${number}`} review={data} split={split} />
      ) : (
        <Pending failure={failure} />
      )}
    </>
  );
}
