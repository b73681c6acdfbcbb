import { STATES, stateText } from "../../../series/states.ts";
import { type Series, send, useAction, useData } from "../shared/api.ts";
import { Badge, Name, Pending, Problem, When } from "../shared/parts.tsx";
import { Link, useTitle } from "../shared/router.tsx";
import { ComparePage } from "./compare.tsx";
import { Overview } from "./overview.tsx";
import { PatchPage } from "./patch.tsx";
import { ThreadPage } from "./thread.tsx";

function Heading({ series, tab }: { series: Series; tab: string }) {
  const { id, title, author, activity, state, versions, unread } = series;
  const { run, failure } = useAction();
  const path = `/series/${id}`;
  return (
    <header>
      <div class="bar wrap top">
        <div class="grow">
          <h1>{title}</h1>
          <div class="facts">
            <Badge kind={stateText(series)} />
            <Name person={author} />
            <When date={activity} />
            <code>{id}</code>
          </div>
        </div>
        <label class="field">
          State
          <select
            value={state}
            onChange={({ currentTarget: { value } }) =>
              run(() => send(`${path}/state`, { state: value }))
            }
          >
            {STATES.map((one) => (
              <option key={one}>{one}</option>
            ))}
          </select>
        </label>
      </div>
      <Problem failure={failure} />
      <nav class="tabs" aria-label="This series">
        <Link
          to={tab === "patch" ? `${path}/${series.selected}` : path}
          current={tab === "overview" || tab === "patch"}
          nav={tab === "overview" ? undefined : "u"}
        >
          Overview
        </Link>
        {versions.length > 1 && (
          <Link to={`${path}/compare`} current={tab === "compare"}>
            Compare
          </Link>
        )}
        <Link to={`${path}/thread`} current={tab === "thread"}>
          Discussion{unread > 0 && <span class="count">{unread} unread</span>}
        </Link>
      </nav>
    </header>
  );
}

/** `/series/<id>`, then nothing, `compare`, `thread`, a version, or a version and a patch's number. */
export function SeriesPage({
  parts: [id, second, number],
  query,
}: {
  parts: string[];
  query: Record<string, string>;
}) {
  const version = second?.startsWith("v") ? second : undefined;
  // A version that arrives meanwhile must not take the place of the one being read, or applied.
  const { data, failure } = useData<Series>(
    `/series/${id}`,
    { version },
    { again: ({ selected }) => ({ version: selected }) },
  );
  useTitle(data?.title);
  if (!data) return <Pending failure={failure} />;
  const tab = number ? "patch" : version ? "overview" : (second ?? "overview");
  return (
    <>
      <Heading series={data} tab={tab} />
      {tab === "overview" && <Overview key={data.id + data.selected} series={data} />}
      {!["overview", "compare", "thread", "patch"].includes(tab) && (
        <p class="empty">There is no such page.</p>
      )}
      {tab === "compare" && <ComparePage series={data} query={query} />}
      {tab === "thread" && <ThreadPage series={data} />}
      {tab === "patch" && (
        <PatchPage key={`${id}/${version}/${number}`} series={data} number={Number(number)} />
      )}
    </>
  );
}
