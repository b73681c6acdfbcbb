import { useLayoutEffect, useRef } from "preact/hooks";
import { plural } from "../../../common/util.ts";
import type { ShownVersion } from "../../../review/show.ts";
import { changeOf, type Line, linesOf } from "../review/lineage.ts";
import type { Talk } from "../review/talk.ts";
import type { Series } from "../shared/api.ts";
import { Badge, Reviewers } from "../shared/parts.tsx";
import { Link } from "../shared/router.tsx";

interface Props {
  series: Series;
  made: Talk["made"];
}

function Cell({ series, made, line, column }: Props & { line: Line; column: number }) {
  const patch = line[column];
  const { label, complete, total } = series.versions[column] as ShownVersion;
  if (!patch)
    return (
      <td>
        {line[column - 1] && <Badge kind="dropped">{complete ? "dropped" : "missing"}</Badge>}
      </td>
    );
  const change = changeOf(patch);
  const count = made.find((one) => one.version === label && one.patch === patch.number)?.count ?? 0;
  return (
    <td class={label === series.selected ? "selected" : undefined}>
      <Link to={`/series/${series.id}/${label}/${patch.number}`}>
        <span class="hidden">{label}, patch </span>
        <Badge kind={column === 0 ? "unchanged" : change}>
          {patch.number}/{total}
          {column > 0 && ` ${change}`}
        </Badge>
      </Link>
      <div class="stack">
        {count > 0 && <span class="quiet">{plural(count, "comment")}</span>}
        <Reviewers trailers={patch.trailers} />
      </div>
    </td>
  );
}

export function Grid({ series, made }: Props) {
  const { versions } = series;
  const box = useRef<HTMLDivElement>(null);
  // The counts come later, and widen the columns.
  useLayoutEffect(() => {
    const cell = box.current?.querySelector<HTMLElement>("td.selected");
    if (cell)
      box.current?.scrollTo(cell.offsetLeft + cell.offsetWidth - box.current.clientWidth, 0);
  }, [made.length]);
  return (
    <div class="card scroll" ref={box}>
      <table class="grid">
        <thead>
          <tr>
            <th scope="col">Patch</th>
            {versions.map(({ label }) => (
              <th scope="col" key={label}>
                {label}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {linesOf(versions).map((line) => (
            <tr key={line.map((patch) => patch?.number).join()}>
              <th scope="row" class={line.at(-1) ? undefined : "quiet"}>
                {line.findLast(Boolean)?.subject}
              </th>
              {versions.map(({ label }, column) => (
                <Cell key={label} {...{ series, made, line, column }} />
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
