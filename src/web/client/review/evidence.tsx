// What checks, signatures and Patchwork say of a patch.

import { useRef, useState } from "preact/hooks";
import { plural } from "../../../common/util.ts";
import type { CheckOutcome } from "../../../review/check.ts";
import type { ShownPatch } from "../../../review/show.ts";
import type { Verification } from "../../../review/verify.ts";
import { findingText, worstOf } from "../../../series/findings.ts";
import { patchworkText, summarisePatchwork } from "../../../series/states.ts";
import { KEY_NOT_FETCHED, type Signature, verdictOf } from "../../../signatures/verdict.ts";
import { type Series, send, useAction } from "../shared/api.ts";
import { useChecking } from "../shared/news.ts";
import { Badge, Button, Dialog, Problem, Remarks } from "../shared/parts.tsx";
import { shownVersion } from "./talk.ts";

const SIGNED = {
  valid: "signed",
  bad: "bad signature",
  "no-key": "signed, no key",
  unchecked: "signature unchecked",
};
const PATCHWORK_RESULTS: Record<string, string> = {
  success: "pass",
  warning: "warn",
  fail: "fail",
};

/** Nearly every mail from a list has these. */
const isNoise = ({ kind, result }: Signature) => kind === "dkim" && result === "unchecked";

const signatureLine = ({ kind, signer, result, reason }: Signature, at: number) => (
  <li key={at}>
    <Badge kind={result} /> {kind === "dkim" ? "DKIM" : kind} signature of {signer}
    {reason && <span class="quiet">: {reason}</span>}
  </li>
);

/** For a list of patches. */
export function EvidenceMarks({ patch: { checks, signatures, patchwork } }: { patch: ShownPatch }) {
  const checked = worstOf(checks.map(({ result }) => result));
  const verdict = verdictOf(signatures.filter((one) => !isNoise(one)));
  const summary = patchwork && summarisePatchwork([patchwork]);
  return (
    <>
      {checked && <Badge kind={checked}>checks {checked}</Badge>}
      {verdict !== "unsigned" && <Badge kind={verdict}>{SIGNED[verdict]}</Badge>}
      {summary && (
        <Badge kind={summary.check === "fail" ? "fail" : "quiet"}>
          Patchwork: {patchworkText(summary)}
        </Badge>
      )}
    </>
  );
}

/** A server's address is text from outside, and is a link only if it is one to the web. */
function Outside({ url, children }: { url?: string; children: string }) {
  return url && /^https?:\/\//.test(url) ? (
    <a href={url} title={url} target="_blank" rel="noreferrer">
      {children}
    </a>
  ) : (
    <span>{children}</span>
  );
}

export function Evidence({
  patch: { checks, signatures, patchwork, collected, leftOut },
}: {
  patch: ShownPatch;
}) {
  const noise = signatures.filter(isNoise);
  const lines = [
    ...collected.map(({ trailer, version }) => (
      <li key={trailer}>
        <code class="good">+ {trailer}</code> <span class="quiet">given on v{version}</span>
      </li>
    )),
    ...leftOut.map(({ trailer, reason }) => (
      <li key={trailer} class="quiet">
        <s>
          <code>{trailer}</code>
        </s>{" "}
        {reason}
      </li>
    )),
    ...checks.map(({ name, result, output, findings }) => {
      const text = output || findings.map(findingText).join("\n");
      const line = (
        <>
          <Badge kind={result} /> Check {name}
          {findings.length > 0 && `: ${plural(findings.length, "finding")}`}
        </>
      );
      return (
        <li key={name}>
          {text ? (
            <details>
              <summary>{line}</summary>
              <pre>{text}</pre>
            </details>
          ) : (
            line
          )}
        </li>
      );
    }),
    ...signatures.filter((one) => !isNoise(one)).map(signatureLine),
    ...(noise.length > 0
      ? [
          <li key="dkim" class="quiet">
            <details>
              <summary>{plural(noise.length, "unchecked DKIM signature")}</summary>
              <ul class="evidence">{noise.map(signatureLine)}</ul>
            </details>
          </li>,
        ]
      : []),
    ...(patchwork
      ? [
          <li key="patchwork">
            <Badge kind="quiet">{patchwork.state}</Badge>{" "}
            <Outside url={patchwork.url}>Patchwork</Outside>
            {patchwork.delegate && `, delegated to ${patchwork.delegate}`}
          </li>,
          ...patchwork.checks.map(({ name, state, description, url }) => (
            <li key={`patchwork ${name}`}>
              <Badge kind={PATCHWORK_RESULTS[state] ?? "quiet"}>{state}</Badge> Patchwork's check{" "}
              <Outside url={url}>{name}</Outside>
              {description && <span class="quiet">: {description}</span>}
            </li>
          )),
        ]
      : []),
  ];
  return lines.length > 0 ? (
    <ul class="evidence" aria-label="Tags, checks and signatures">
      {lines}
    </ul>
  ) : null;
}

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
