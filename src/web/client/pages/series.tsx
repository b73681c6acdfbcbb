import { listedState } from "../../../series/states.ts";
import { FinishPage } from "../review/finish.tsx";
import { PatchPage } from "../review/page.tsx";
import type { Part } from "../review/patch.tsx";
import { pathOf, type Talk } from "../review/talk.ts";
import { type Series, useData } from "../shared/api.ts";
import { Badge, Name, Pending, When } from "../shared/parts.tsx";
import { Link, useTitle, type Visit } from "../shared/router.tsx";
import { ComparePage } from "./compare.tsx";
import { Overview } from "./overview.tsx";
import { useSeries } from "./shown-series.ts";
import { SetState } from "./state.tsx";
import { ThreadPage } from "./thread.tsx";

function Heading({ series, tab }: { series: Series; tab: string }) {
  const { id, title, author, activity, versions, unread, selected, reviewed } = series;
  const path = `/series/${id}`;
  const newest = versions.at(-1)?.label;
  const hasNews = reviewed && reviewed !== newest;
  return (
    <header>
      <div class="bar wrap top">
        <div class="grow">
          <h1>{title}</h1>
          <div class="facts">
            {selected !== newest && series.state === "new" && <span>{newest}:</span>}
            <Badge kind={listedState(series)} />
            <Name person={author} />
            <When date={activity} />
            <code class="wide-only">{id}</code>
          </div>
        </div>
        {hasNews && (
          <Link class="button" to={`${path}/compare`} query={{ since: "review" }}>
            Changes since my review
          </Link>
        )}
        <SetState series={series} />
      </div>
      <nav class="tabs" aria-label="This series">
        <Link
          to={pathOf(series)}
          current={tab === "overview"}
          nav={tab === "overview" ? undefined : "u"}
        >
          Overview
        </Link>
        {versions.length > 1 && (
          <Link to={`${path}/compare`} query={{ at: selected }} current={tab === "compare"}>
            Compare
          </Link>
        )}
        <Link to={`${path}/thread`} query={{ at: selected }} current={tab === "thread"}>
          Discussion{unread > 0 && <span class="count">{unread} unread</span>}
        </Link>
      </nav>
      {selected !== newest && tab !== "compare" && tab !== "thread" && (
        <div class="notice">
          This is {selected}.{" "}
          <Link to={`${path}/${newest}`}>See {newest}, the newest version.</Link>
        </div>
      )}
    </header>
  );
}

/** `/series/<id>`, then nothing, `compare`, `thread`, or a version; after that a part's number or `review`. */
export function tabOf([, , second = "overview", third]: string[]): string {
  if (!second.startsWith("v")) return second;
  return third === undefined ? "overview" : /^\d+$/.test(third) ? "patch" : third;
}

export function SeriesPage({ visit }: { visit: Visit }) {
  const { parts, query } = visit;
  const [, id, second, number] = parts;
  const tab = tabOf(parts);
  // The other tabs remember the version that the reader came from.
  const version = second?.startsWith("v") ? second : (query.at ?? query.to);
  const { series, failure } = useSeries(visit, version);
  const label = version ?? series?.selected;
  const part = useData<Part>(
    tab === "patch" ? `/series/${id}/${label}/${number}/rows` : undefined,
    {},
    { isFixed: true },
  );
  const hasTalk = label && (tab === "patch" || tab === "overview");
  const talk = useData<Talk>(hasTalk ? `/series/${id}/${label}/conversations` : undefined);
  useTitle(series?.title);
  if (!series) return <Pending failure={failure} />;
  const key = pathOf(series);
  const pages = {
    overview: () => <Overview key={key} series={series} talk={talk.data} />,
    compare: () => <ComparePage series={series} query={query} />,
    thread: () => <ThreadPage key={id} series={series} />,
    review: () => <FinishPage key={key} series={series} />,
    patch: () => (
      <PatchPage
        key={key}
        series={series}
        number={Number(number)}
        part={part.data}
        talk={talk.data}
        failure={part.failure ?? talk.failure}
      />
    ),
  };
  return (
    <>
      <Heading series={series} tab={tab} />
      {Object.hasOwn(pages, tab) ? (
        pages[tab as keyof typeof pages]()
      ) : (
        <p class="empty">There is no such page.</p>
      )}
    </>
  );
}
