import { plural } from "../../../common/util.ts";
import { listedState, patchworkText, STATES } from "../../../series/states.ts";
import { type PageData, useData } from "../shared/api.ts";
import { Badge, Name, Pending, When } from "../shared/parts.tsx";
import { go, Link, useTitle } from "../shared/router.tsx";

export type List = PageData<"listPage">;

const VIEWS = [
  ["open", "Open"],
  ["waiting", "Waiting for me"],
  ["mine", "Mine"],
  ["all", "All"],
];

export function SeriesRow({ series }: { series: List["series"][0] }) {
  const { id, title, author, activity, reviews, versions, unread, unanswered = [] } = series;
  const { label, total = 0, patches = [], complete, pull } = versions.at(-1) ?? {};
  const size = pull
    ? "pull request"
    : complete
      ? plural(total, "patch", "patches")
      : `${patches.length} of ${total} patches`;
  const tags = (["reviewed", "acked", "tested"] as const).filter((kind) => reviews[kind] > 0);
  return (
    <li class={unread > 0 ? "series unread" : "series"}>
      <div class="grow">
        <Link to={`/series/${id}`} nav="item" class="title">
          {title}
        </Link>
        <div class="facts">
          <Name person={author} />
          <span>{label}</span>
          <span class={complete ? "" : "bad"}>{size}</span>
          <When date={activity} />
          {reviews.replies > 0 && <span>{plural(reviews.replies, "reply", "replies")}</span>}
          {unread > 0 && <span class="accent">{unread} unread</span>}
        </div>
      </div>
      <div class="marks">
        {unanswered.length > 0 && <Badge kind="changed">{unanswered.length} unanswered</Badge>}
        {tags.map((kind) => (
          <span class={`tag ${kind}`} key={kind}>
            {reviews[kind]} {kind}
          </span>
        ))}
        {series.checked && <Badge kind={series.checked}>checks {series.checked}</Badge>}
        {series.patchwork && (
          <Badge kind="quiet">Patchwork: {patchworkText(series.patchwork)}</Badge>
        )}
        <Badge kind={listedState(series)} />
      </div>
    </li>
  );
}

export function ListPage({ query }: { query: Record<string, string> }) {
  const { q = "", view = "open" } = query;
  const page = Number(query.page) || 0;
  const { data, failure } = useData<List>("/series", { q, view, page });
  useTitle("Series");
  return (
    <>
      <h1 class="hidden">Series</h1>
      <div class="bar wrap">
        <nav class="switch" aria-label="Views">
          {VIEWS.map(([name, label]) => (
            <Link key={name} to="/" query={{ q, view: name }} current={view === name}>
              {label}
            </Link>
          ))}
        </nav>
        <select
          aria-label="State"
          value={STATES.some((state) => state === view) ? view : ""}
          onChange={(event) => go("/", { query: { q, view: event.currentTarget.value || "open" } })}
        >
          <option value="">By state…</option>
          {STATES.map((state) => (
            <option key={state}>{state}</option>
          ))}
        </select>
      </div>
      {!data && <Pending failure={failure} />}
      {data?.series.length === 0 && (
        <p class="empty">
          {q || view !== "open"
            ? "No series matches."
            : "No open series. Bring in mail with reroll sync or reroll import."}
        </p>
      )}
      {data && data.series.length > 0 && (
        <ul class="card">
          {data.series.map((series) => (
            <SeriesRow key={series.id} series={series} />
          ))}
        </ul>
      )}
      <nav class="bar" aria-label="Pages">
        {page > 0 && (
          <Link class="button" nav="[" to="/" query={{ q, view, page: page - 1 }}>
            Newer
          </Link>
        )}
        {data?.more && (
          <Link class="button" nav="]" to="/" query={{ q, view, page: page + 1 }}>
            Older
          </Link>
        )}
      </nav>
    </>
  );
}
