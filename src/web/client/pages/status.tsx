import { DAY } from "../../../common/dates.ts";
import { groupBy, plural } from "../../../common/util.ts";
import { STATUS_HEADINGS } from "../../../review/status/item.ts";
import { UnfinishedSend } from "../review/unfinished.tsx";
import { type PageData, useData } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";
import { Name, Pending, When } from "../shared/parts.tsx";
import { Link, useTitle } from "../shared/router.tsx";
import { type List, SeriesRow } from "./list.tsx";

/** So that a long group hides no other. */
const SHOWN_AT_FIRST = 6;

type Waiting = PageData<"statusPage">["items"][0];

function Item({ item }: { item: Waiting }) {
  const { kind, series, draft, title, author, total, date, why, next } = item;
  const isSince = next.endsWith(" --since-review");
  const page = draft ? `/${draft}/review` : isSince ? "/compare" : "";
  // The page does the rest itself.
  const needsCommand =
    kind === "collect" || kind === "thank" || !series || / --(pick|onto) | -b /.test(next);
  return (
    <li class="series">
      <div class="grow">
        <Link
          class="title"
          nav="item"
          to={series ? `/series/${series}${page}` : "/topics"}
          query={{ since: isSince ? "review" : undefined }}
        >
          {title}
        </Link>
        <div class="facts">
          {author && <Name person={author} />}
          {total ? <span>{plural(total, "patch", "patches")}</span> : null}
          {kind !== "finish" && <When date={date} />}
          {needsCommand && <code class="command">{next}</code>}
        </div>
      </div>
      <span class="why">{why}</span>
    </li>
  );
}

function Group({ kind, items }: { kind: Waiting["kind"]; items: Waiting[] }) {
  const [isWhole, show] = useKept(`status ${kind}`, false);
  return (
    <section aria-label={STATUS_HEADINGS[kind]}>
      <h2>
        {STATUS_HEADINGS[kind]} <span class="count">{items.length}</span>
      </h2>
      <ul class="card">
        {items.slice(0, isWhole ? undefined : SHOWN_AT_FIRST).map((item) => (
          <Item key={`${item.series} ${item.why} ${item.next}`} item={item} />
        ))}
      </ul>
      {items.length > SHOWN_AT_FIRST && (
        <button type="button" class="plain" aria-expanded={isWhole} onClick={() => show(!isWhole)}>
          {isWhole ? "Show fewer" : `Show ${items.length - SHOWN_AT_FIRST} more`}
        </button>
      )}
    </section>
  );
}

function Newest() {
  const { data } = useData<List>("/series", { view: "open" });
  return data?.series.length ? (
    <section aria-label="The newest open series">
      <h2>The newest open series</h2>
      <ul class="card">
        {data.series.slice(0, SHOWN_AT_FIRST).map((series) => (
          <SeriesRow key={series.id} series={series} />
        ))}
      </ul>
    </section>
  ) : null;
}

export function StatusPage() {
  const { data, failure } = useData<PageData<"statusPage">>("/status");
  useTitle("Status");
  if (!data) return <Pending failure={failure} />;
  const { newestMail, unfinished } = data;
  const items = data.items.filter(({ next }) => next !== "reroll send --continue");
  const isBehind = newestMail && (Date.now() - Date.parse(newestMail)) / 1000 > 7 * DAY;
  return (
    <>
      <div class="bar wrap">
        <h1 class="grow">
          {data.items.length > 0 ? "What waits for you" : "Nothing waits for you"}
        </h1>
        <Link class="button" to="/" query={{ view: "open" }}>
          All open series
        </Link>
      </div>
      {!newestMail && (
        <p class="empty">
          There is no mail yet. <code>reroll sync</code> and <code>reroll import</code> bring it in.
        </p>
      )}
      {isBehind && (
        <p class="notice">
          The newest mail came <When date={newestMail} />. <code>reroll sync</code> fetches more.
        </p>
      )}
      <UnfinishedSend title={unfinished} />
      {[...groupBy(items, ({ kind }) => kind)].map(([kind, own]) => (
        <Group key={kind} kind={kind} items={own} />
      ))}
      {items.length === 0 && <Newest />}
    </>
  );
}
