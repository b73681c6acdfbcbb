import { useRef, useState } from "preact/hooks";
import { plural } from "../../../common/util.ts";
import type { CheckOutcome } from "../../../review/check.ts";
import type { Verification } from "../../../review/verify.ts";
import { worstOf } from "../../../series/findings.ts";
import { KEY_NOT_FETCHED } from "../../../signatures/verdict.ts";
import { type Series, send, useAction } from "../shared/api.ts";
import { useChecking } from "../shared/news.ts";
import { Button, Dialog, Problem, Remarks } from "../shared/parts.tsx";
import { shownVersion } from "./talk.ts";

function RunChecks({ series }: { series: Series }) {
  const { id, selected, commands } = series;
  const [isAsking, ask] = useState(false);
  const { run, busy, result, failure } = useAction<CheckOutcome>();
  const task = useChecking();
  const start = () => {
    ask(false);
    const shown = commands.map(({ command }) => command);
    run(() => send(`/series/${id}/check`, { version: selected, commands: shown }));
  };
  const worst = result && worstOf(result.checks.map((one) => one.result));
  return (
    <>
      <Button busy={busy || Boolean(task)} onClick={() => ask(true)}>
        Run checks…
      </Button>
      <output class="outcome">
        {(busy || task) && <div class="notice">Checking: {task ?? "applying the patches"}</div>}
        {!busy && result && (
          <div class={`notice ${{ pass: "good", warn: "warn", fail: "bad" }[worst ?? "pass"]}`}>
            {worst === "pass"
              ? "All checks pass."
              : `A check ${worst}s. Each patch shows what it found.`}
          </div>
        )}
        {!busy && result && <Remarks of={result} />}
        <Problem failure={failure} />
      </output>
      {isAsking && (
        <Dialog title="Run the checks" onClose={() => ask(false)}>
          <p>
            This runs code from the patches of {selected} on your machine, with your rights. There
            is no sandbox, so read them first. The checks are:
          </p>
          <pre class="letter">
            {commands.map(({ name, command }) => `${name}: ${command}`).join("\n")}
          </pre>
          <div class="bar end">
            <Button class="primary" onClick={start}>
              Run the patches' code
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}

function Verify({ series: { id, selected } }: { series: Series }) {
  const { run, busy, result, failure } = useAction<Verification>();
  const valid = result?.patches.filter((patch) => patch.result === "valid").length;
  return (
    <>
      <Button
        busy={busy}
        onClick={() => run(() => send(`/series/${id}/verify`, { version: selected }))}
      >
        Ask DNS for DKIM keys
      </Button>
      <output class="outcome">
        {result && !busy && (
          <div class="notice">
            Validly signed: {valid} of {plural(result.patches.length, "patch", "patches")}.
          </div>
        )}
        {result && <Remarks of={result} />}
        <Problem failure={failure} />
      </output>
    </>
  );
}

/** Nothing is run, and no other host is asked, but by these buttons. */
export function EvidenceButtons({ series }: { series: Series }) {
  const lacksKeys = shownVersion(series).patches.some(({ signatures }) =>
    signatures.some(({ reason }) => reason === KEY_NOT_FETCHED),
  );
  // The answer stays on show once the keys are there.
  const hasLacked = useRef(false);
  hasLacked.current ||= lacksKeys;
  return (
    <>
      {series.commands.length > 0 && <RunChecks series={series} />}
      {hasLacked.current && <Verify series={series} />}
    </>
  );
}
