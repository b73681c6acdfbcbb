import { Diff, useSplit } from "../diff/diff.tsx";
import { DiffLines } from "../diff/lines.tsx";
import { type PageData, type Series, useData } from "../shared/api.ts";
import { Badge, Pending, Remarks } from "../shared/parts.tsx";
import { go, Link } from "../shared/router.tsx";

const PAIR = /^ *([-\d]+):(?: +[-\w]+)? ([=!<>]) +([-\d]+):(?: +[-0-9a-f]{7,})? (.*)/;
const VERDICTS: Record<string, string> = {
  "=": "unchanged",
  "!": "changed",
  "<": "dropped",
  ">": "new",
};

function PatchByPatch({ text }: { text: string }) {
  const pairs: { head: string[]; lines: string[] }[] = [];
  for (const line of text.split("\n")) {
    const head = line.startsWith("    ") ? undefined : PAIR.exec(line);
    if (head) pairs.push({ head, lines: [] });
    else pairs.at(-1)?.lines.push(line.slice(4));
  }
  return (
    <>
      {pairs.map(({ head: [whole, before, sign = "", after, title], lines }) => (
        <details class="card" key={whole} open>
          <summary class="bar" data-nav="item">
            <span class="quiet">
              {before} → {after}
            </span>
            <span class="grow">{title}</span>
            <Badge kind={VERDICTS[sign] ?? ""} />
          </summary>
          {lines.length > 0 && <DiffLines lines={lines} />}
        </details>
      ))}
    </>
  );
}

export function ComparePage({
  series: { id, versions },
  query,
}: {
  series: Series;
  query: Record<string, string>;
}) {
  const { from = versions.at(-2)?.label, to = versions.at(-1)?.label, kind = "interdiff" } = query;
  const path = `/series/${id}/compare`;
  const { data, failure } = useData<PageData<"comparePage">>(path, { from, to, kind });
  const [split, layoutButton] = useSplit();
  const chooser = (label: string, name: string, value: string | undefined) => (
    <label class="field">
      {label}
      <select
        value={value}
        onChange={(event) => go(path, { from, to, kind, [name]: event.currentTarget.value })}
      >
        {versions.map((version) => (
          <option key={version.label}>{version.label}</option>
        ))}
      </select>
    </label>
  );
  return (
    <>
      <div class="bar wrap">
        {chooser("From", "from", from)}
        {chooser("To", "to", to)}
        <nav class="switch" aria-label="Kind of comparison">
          <Link to={path} query={{ from, to, kind: "interdiff" }} current={kind === "interdiff"}>
            The result
          </Link>
          <Link to={path} query={{ from, to, kind: "range-diff" }} current={kind !== "interdiff"}>
            Patch by patch
          </Link>
        </nav>
        <span class="grow" />
        {data?.rows && layoutButton}
      </div>
      {data ? <Remarks of={data} /> : <Pending failure={failure} />}
      {data && !data.text && (
        <p class="empty">
          {data.from} and {data.to} give the same files.
        </p>
      )}
      {data?.text &&
        (data.rows ? <Diff rows={data.rows} split={split} /> : <PatchByPatch text={data.text} />)}
    </>
  );
}
