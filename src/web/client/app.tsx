import { render } from "preact";
import { useState } from "preact/hooks";
import type { UndoResult } from "../../operations/undo.ts";
import { ListPage } from "./pages/list.tsx";
import { SeriesPage } from "./pages/series.tsx";
import { TopicsPage } from "./pages/topics.tsx";
import { send, useAction, watchForMail } from "./shared/api.ts";
import { KEYS, listenForKeys } from "./shared/keys.ts";
import { Dialog, Problem } from "./shared/parts.tsx";
import { Link, useLocation } from "./shared/router.tsx";

function Undo() {
  const { run, result, failure, busy, clear } = useAction<UndoResult & { dryRun: boolean }>();
  const undo = (dryRun: boolean) => () =>
    run(async () => {
      const undone = await send<UndoResult>("/undo", {
        dryRun,
        only: dryRun ? undefined : result?.id,
      });
      if (!dryRun) dispatchEvent(new Event("undone"));
      return { ...undone, dryRun };
    });
  return (
    <>
      <button type="button" onClick={undo(true)}>
        Undo…
      </button>
      {(result || failure) && (
        <Dialog title="Undo" onClose={clear}>
          <Problem failure={failure} />
          {result && (
            <p>
              {result.dryRun ? "This takes back" : "Took back"}: {result.description}.
            </p>
          )}
          {result?.dryRun && (
            <div class="bar end">
              <button type="button" class="primary" disabled={busy} onClick={undo(false)}>
                Take it back
              </button>
            </div>
          )}
        </Dialog>
      )}
    </>
  );
}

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
            <p key={keys}>
              <kbd>{keys}</kbd> {does}
            </p>
          ))}
        </Dialog>
      )}
    </>
  );
}

function App() {
  const {
    parts: [section, ...parts],
    query,
  } = useLocation();
  return (
    <>
      <header class="masthead">
        <strong>reroll</strong>
        <span class="quiet wide-only">{document.body.dataset.project}</span>
        <nav class="tabs grow" aria-label="Sections">
          <Link
            to="/"
            current={section !== "topics"}
            nav={
              parts.length < 2 || (parts.length === 2 && parts[1]?.startsWith("v"))
                ? "u"
                : undefined
            }
          >
            Series
          </Link>
          <Link to="/topics" current={section === "topics"}>
            Topics
          </Link>
        </nav>
        <Undo />
        <Help />
      </header>
      <main>
        {section === "topics" ? (
          <TopicsPage />
        ) : section === "series" && parts[0] ? (
          <SeriesPage parts={parts} query={query} />
        ) : (
          <ListPage query={query} />
        )}
      </main>
    </>
  );
}

render(<App />, document.body.appendChild(document.createElement("div")));
listenForKeys();
watchForMail();
