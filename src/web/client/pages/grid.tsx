import type { ShownPatch, ShownVersion } from "../../../review/show.ts";
import type { Series } from "../shared/api.ts";
import { Badge, Reviewers } from "../shared/parts.tsx";
import { Link } from "../shared/router.tsx";

type Line = (ShownPatch | undefined)[];

/** One line for each patch through all its versions, in the order of the newest version that has it. */
function linesOf(versions: ShownVersion[]): Line[] {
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

function Cell({ series, line, column }: { series: Series; line: Line; column: number }) {
  const patch = line[column];
  const { label, complete, total } = series.versions[column] as ShownVersion;
  if (!patch)
    return (
      <td>
        {line[column - 1] && <Badge kind="dropped">{complete ? "dropped" : "missing"}</Badge>}
      </td>
    );
  const change = patch.change === "unchanged" && patch.reworded ? "reworded" : patch.change;
  return (
    <td class={label === series.selected ? "selected" : undefined}>
      <Link
        to={`/series/${series.id}/${label}/${patch.number}`}
        label={`${label}, patch ${patch.number}, ${change}`}
      >
        <Badge kind={column === 0 ? "unchanged" : change}>
          {patch.number}/{total}
          {column > 0 && ` ${change}`}
        </Badge>
      </Link>
      <div class="stack">
        <Reviewers trailers={patch.trailers} />
      </div>
    </td>
  );
}

function showNewest(box: HTMLElement | null): void {
  box?.scrollTo(box.scrollWidth, 0);
}

export function Grid({ series }: { series: Series }) {
  const { versions } = series;
  return (
    <div class="card scroll" ref={showNewest}>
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
                <Cell key={label} series={series} line={line} column={column} />
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
