import { useState } from "preact/hooks";
import { formatRanges, plural } from "../../../common/util.ts";
import type { ShownVersion } from "../../../review/show.ts";
import type { Series } from "../shared/api.ts";
import { Badge, Reviewers } from "../shared/parts.tsx";
import { Link } from "../shared/router.tsx";
import { ApplyPanel } from "./apply.tsx";
import { Grid } from "./grid.tsx";

function showSelected(list: HTMLElement | null): void {
  const selected = list?.querySelector("[aria-current]");
  if (list && selected)
    list.scrollLeft += selected.getBoundingClientRect().right - list.getBoundingClientRect().right;
}

function Timeline({ series: { id, versions, selected } }: { series: Series }) {
  return (
    <ol class="timeline" aria-label="Versions" ref={showSelected}>
      {versions.map(({ label, date, total, complete, pull }) => (
        <li key={label}>
          <Link to={`/series/${id}/${label}`} current={label === selected}>
            <strong>{label}</strong>
            <span>{date.slice(0, 10)}</span>
            <span class={complete ? "" : "bad"}>
              {pull ? "pull request" : complete ? plural(total, "patch", "patches") : "incomplete"}
            </span>
          </Link>
        </li>
      ))}
    </ol>
  );
}

export function Overview({ series }: { series: Series }) {
  const { id, cover, versions, selected } = series;
  const { label, patches, missing, links, pull } = versions.find(
    (one) => one.label === selected,
  ) as ShownVersion;
  const newest = versions.at(-1)?.label;
  const [unticked, setUnticked] = useState<number[]>([]);
  const toggle = (number: number) =>
    setUnticked(
      unticked.includes(number) ? unticked.filter((one) => one !== number) : [...unticked, number],
    );
  return (
    <>
      {versions.length > 1 && <Timeline series={series} />}
      {newest !== selected && (
        <div class="notice">
          This is {selected}.{" "}
          <Link to={`/series/${id}/${newest}`}>See {newest}, the newest version.</Link>
        </div>
      )}
      {links.map(({ version, reasons }) => (
        <p class="quiet small" key={version}>
          {label} follows {version}: {reasons.join(", ")}.
        </p>
      ))}
      {cover && (
        <details class="card" open>
          <summary>Cover letter</summary>
          <pre class="letter">{cover}</pre>
        </details>
      )}
      {pull && (
        <div class="notice">
          Fetch it with <code>reroll pull {id}</code>.
        </div>
      )}
      {missing.length > 0 && (
        <div class="notice warn">
          Missing from {label}: patch {formatRanges(missing)}.
        </div>
      )}
      {patches.length > 0 && (
        <section class="card" aria-label={`Patches of ${label}`}>
          <ul>
            {patches.map(({ number, subject, trailers, landed, fixups }) => (
              <li class="series" key={number}>
                <input
                  type="checkbox"
                  aria-label={`Apply patch ${number}`}
                  checked={!unticked.includes(number)}
                  onChange={() => toggle(number)}
                />
                <span class="quiet number">{number}</span>
                <Link class="grow title" nav="item" to={`/series/${id}/${label}/${number}`}>
                  {subject}
                </Link>
                <div class="marks">
                  {fixups.length > 0 && (
                    <Badge kind="changed">{plural(fixups.length, "fix-up")}</Badge>
                  )}
                  <Reviewers trailers={trailers} />
                  {landed && (
                    <span title={`${landed.commit} on ${landed.branch}`}>
                      <Badge kind={landed.state} />
                    </span>
                  )}
                </div>
              </li>
            ))}
          </ul>
          <ApplyPanel
            series={series}
            picks={patches
              .map(({ number }) => number)
              .filter((number) => !unticked.includes(number))}
            hasFixups={patches.some(({ fixups }) => fixups.length > 0)}
          />
        </section>
      )}
      {versions.length > 1 && (
        <>
          <h2>Patches by version</h2>
          <Grid series={series} />
        </>
      )}
    </>
  );
}
