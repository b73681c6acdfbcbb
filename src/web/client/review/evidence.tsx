// What checks, signatures and Patchwork say of a patch.

import { plural } from "../../../common/util.ts";
import type { ShownPatch } from "../../../review/show.ts";
import { findingText, worstOf } from "../../../series/findings.ts";
import { patchworkText, summarisePatchwork } from "../../../series/states.ts";
import { type Signature, verdictOf } from "../../../signatures/verdict.ts";
import { Badge } from "../shared/parts.tsx";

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
