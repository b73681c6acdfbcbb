import { render } from "preact";
import { useState } from "preact/hooks";
import { useIsExposed, useSaveFailure } from "./drafts/store.ts";
import { followNews } from "./news.ts";
import { ListPage } from "./pages/list.tsx";
import { Search } from "./pages/search.tsx";
import { SeriesPage, tabOf } from "./pages/series.tsx";
import { StatusPage } from "./pages/status.tsx";
import { TopicsPage } from "./pages/topics.tsx";
import { GONE } from "./shared/api.ts";
import { KEYS, listenForKeys } from "./shared/keys.ts";
import { useIsGone } from "./shared/news.ts";
import { Dialog, Problem } from "./shared/parts.tsx";
import { Link, startRouting, useVisit, type Visit } from "./shared/router.tsx";

function Help() {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button type="button" class="wide-only" data-nav="?" onClick={() => setOpen(true)}>
        Keys
      </button>
      {open && (
        <Dialog title="Keys" onClose={() => setOpen(false)}>
          {KEYS.map(([keys, does]) => (
            <div class="key" key={keys}>
              <kbd>{keys}</kbd> {does}
            </div>
          ))}
        </Dialog>
      )}
    </>
  );
}

/** Says when the server has stopped or refuses a draft, and where the typed words are meanwhile. */
function Trouble() {
  const [isGone, refusal, isExposed] = [useIsGone(), useSaveFailure(), useIsExposed()];
  const failure = isGone ? GONE : refusal;
  if (!failure) return null;
  const where = isExposed
    ? "This browser cannot keep what you type. Copy it before you leave the page."
    : "What you type is kept in this browser, and is saved then.";
  const hint =
    failure.code === GONE.code ? failure.hint : "The page keeps trying to save your draft.";
  return (
    <div class="banner">
      <Problem failure={{ ...failure, hint: `${hint} ${where}` }} />
    </div>
  );
}

function sectionOf({ parts: [first, id], query }: Visit) {
  if (first === "topics") return "topics";
  if (first === "series" && id) return "series";
  return first || ["q", "view", "page"].some((name) => name in query) ? "list" : "status";
}

function App() {
  const visit = useVisit();
  const section = sectionOf(visit);
  const tab = section === "series" ? tabOf(visit.parts) : undefined;
  return (
    <>
      <header class="masthead">
        <strong>reroll</strong>
        <span class="quiet project wide-only">{document.body.dataset.project}</span>
        <nav class="tabs grow" aria-label="Sections">
          <Link
            to="/"
            current={section === "status"}
            nav={!tab || tab === "overview" ? "u" : undefined}
          >
            Status
          </Link>
          <Link to="/" query={{ view: "open" }} current={section === "list"}>
            Series
          </Link>
          <Link to="/topics" current={section === "topics"}>
            Topics
          </Link>
        </nav>
        <Search query={section === "list" ? { view: "open", ...visit.query } : undefined} />
        <Help />
      </header>
      <main class={tab === "patch" || tab === "compare" ? "wide" : undefined} tabIndex={-1}>
        {section === "status" && <StatusPage />}
        {section === "list" && <ListPage query={visit.query} />}
        {section === "series" && <SeriesPage visit={visit} />}
        {section === "topics" && <TopicsPage />}
        <Trouble />
      </main>
    </>
  );
}

render(<App />, document.body.appendChild(document.createElement("div")));
startRouting();
listenForKeys();
followNews();
