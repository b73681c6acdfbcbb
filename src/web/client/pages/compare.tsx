import { useMemo } from "preact/hooks";
import { LayoutButton } from "../diff/layout.tsx";
import { MarkedLines } from "../diff/lines.tsx";
import { FinishLink } from "../review/counts.tsx";
import { Interdiff } from "../review/interdiff.tsx";
import { type PageData, type Series, useData } from "../shared/api.ts";
import { Badge, Pending, Remarks } from "../shared/parts.tsx";
import { go, Link, useVisit } from "../shared/router.tsx";

type Comparison = PageData<"comparePage">;

function PatchByPatch({
  id,
  comparison: { pairs, from, to },
}: {
  id: string;
  comparison: Comparison;
}) {
  return (
    <>
      <p class="quiet small">
        A diff of two patches: the first sign says what {to} adds to the patch or takes out of it,
        and the second is the patch's own.
      </p>
      {pairs.map(({ before, after, title, change = "changed", lines }) => (
        <section
          class="card"
          id={after === "-" ? `was${before}` : `patch${after}`}
          key={`${before} ${after}`}
          data-place
        >
          <div class="series">
            <span class="quiet number">
              {before} → {after}
            </span>
            <Link
              class="grow title"
              nav="item"
              to={`/series/${id}/${after === "-" ? `${from}/${before}` : `${to}/${after}`}`}
            >
              {title}
            </Link>
            <Badge kind={change} />
          </div>
          {lines.length > 0 && change !== "unchanged" && <MarkedLines lines={lines} />}
          {lines.length > 0 && change === "unchanged" && (
            <details class="fold panel">
              <summary>Only its tags, or the lines around its changes, differ</summary>
              <MarkedLines lines={lines} />
            </details>
          )}
        </section>
      ))}
    </>
  );
}

export function ComparePage({ series, query }: { series: Series; query: Record<string, string> }) {
  const { id, versions, selected } = series;
  const { since, at, kind = "interdiff" } = query;
  // The version that the reader came from, against the one before it. The first has only one after it.
  const later = Math.max(
    1,
    versions.findIndex(({ label }) => label === selected),
  );
  const asked = since
    ? { since }
    : { from: query.from ?? versions[later - 1]?.label, to: query.to ?? versions[later]?.label };
  const path = `/series/${id}/compare`;
  const { isReturn } = useVisit();
  const { data, failure } = useData<Comparison>(
    path,
    { ...asked, kind },
    {
      // A version that arrives meanwhile must not take away the lines being commented on.
      again: (shown) =>
        shown.from === shown.to ? {} : { since: undefined, from: shown.from, to: shown.to },
      isFresh: !isReturn,
    },
  );
  const { from, to } = data ?? asked;
  const shown = useMemo(() => ({ ...series, selected: to ?? selected }), [series, to]);
  const chooser = (label: string, name: string, value: string | undefined) => (
    <label class="field">
      {label}
      <select
        value={value}
        onChange={(event) =>
          go(path, {
            query: { from, to, kind, at: at ?? selected, [name]: event.currentTarget.value },
          })
        }
      >
        {versions.map((version) => (
          <option key={version.label}>{version.label}</option>
        ))}
      </select>
    </label>
  );
  const view = (name: string, text: string) => (
    <Link
      to={path}
      query={{ ...asked, at, kind: name }}
      current={(kind === "interdiff") === (name === "interdiff")}
    >
      {text}
    </Link>
  );
  return (
    <>
      <div class="bar wrap">
        {chooser("From", "from", from)}
        {chooser("To", "to", to)}
        <nav class="switch" aria-label="Kind of comparison">
          {view("interdiff", "The result")}
          {view("range-diff", "Patch by patch")}
        </nav>
        <span class="grow" />
        {data?.rows && <LayoutButton />}
        {data && (
          <Link class="button" to={`/series/${id}/${to}`}>
            Go to {to}
          </Link>
        )}
        <FinishLink series={shown} />
      </div>
      {data ? <Remarks of={data} /> : <Pending failure={failure} />}
      {data && !data.text && (
        <p class="empty">
          {data.from} and {data.to} give the same files.
        </p>
      )}
      {data?.text &&
        (data.rows ? (
          <Interdiff
            key={`${from} ${to}`}
            series={shown}
            rows={data.rows}
            places={data.places ?? {}}
            keys={data.keys}
          />
        ) : (
          <PatchByPatch id={id} comparison={data} />
        ))}
    </>
  );
}
