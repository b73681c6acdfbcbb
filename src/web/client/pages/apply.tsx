import { useEffect, useState } from "preact/hooks";
import type { ApplyResult } from "../../../apply/apply.ts";
import { plural } from "../../../common/util.ts";
import { type Series, send, useAction } from "../shared/api.ts";
import { Badge, Problem, Remarks, sentence } from "../shared/parts.tsx";

type Outcome = (ApplyResult & { dryRun?: boolean }) | { aborted: string };

const BASES = {
  given: "as given",
  declared: "declared by the author",
  blobs: "matched by blobs",
  date: "guessed by date",
  fetched: "fetched",
};

function Result({ outcome }: { outcome: Outcome }) {
  if ("aborted" in outcome)
    return <output class="notice">Dropped the apply of {outcome.aborted}.</output>;
  const { branch, base, baseMethod, commits, skipped, moved, dryRun } = outcome;
  const verb = dryRun ? "would get" : moved ? "now has" : "already has";
  return (
    <output class="result">
      <div class="notice good">
        <strong>
          {commits.length > 0
            ? `${branch} ${verb} ${plural(commits.length, "commit")}`
            : "Nothing to apply"}
        </strong>
        <div>
          Base <code>{base.slice(0, 12)}</code>, {BASES[baseMethod]}
        </div>
        {commits.map(({ commit, method, subject }) => (
          <div key={commit}>
            <Badge kind={method === "exact" ? "unchanged" : "changed"}>{method}</Badge> {subject}
          </div>
        ))}
        {skipped.map(({ subject, reason }) => (
          <div key={subject}>
            Skipped “{subject}”: {reason}
          </div>
        ))}
      </div>
      <Remarks of={outcome} />
    </output>
  );
}

export function ApplyPanel({
  series,
  picks,
  hasFixups,
}: {
  series: Series;
  picks: number[];
  hasFixups: boolean;
}) {
  const { id, selected, conflict } = series;
  const [form, setForm] = useState({ onto: "", branch: "", signoff: false, fixups: "skip" });
  const { run, busy, result, failure, clear } = useAction<Outcome>();
  useEffect(() => {
    addEventListener("undone", clear);
    return () => removeEventListener("undone", clear);
  });
  const set = (name: string) => (event: Event) =>
    setForm({ ...form, [name]: (event.target as HTMLInputElement).value });
  const apply = (dryRun: boolean) => () =>
    run(async () => ({
      ...(await send<ApplyResult>(`/series/${id}/apply`, {
        ...form,
        version: selected,
        picks: picks.map(String),
        dryRun,
      })),
      dryRun,
    }));
  const resume = (how: string) => () =>
    run(() => send("/conflict", { branch: conflict?.branch, how }));
  const idle = busy || picks.length === 0 || conflict !== undefined;
  return (
    <div class="panel">
      <div class="bar wrap">
        <label class="field">
          Onto <input placeholder="the author's base" value={form.onto} onInput={set("onto")} />
        </label>
        <label class="field">
          Branch{" "}
          <input placeholder="initials/series id" value={form.branch} onInput={set("branch")} />
        </label>
        {hasFixups && (
          <label class="field">
            Fix-ups
            <select value={form.fixups} onChange={set("fixups")}>
              {["skip", "squash", "keep"].map((mode) => (
                <option key={mode}>{mode}</option>
              ))}
            </select>
          </label>
        )}
        <label class="field">
          <input
            type="checkbox"
            checked={form.signoff}
            onChange={() => setForm({ ...form, signoff: !form.signoff })}
          />{" "}
          Sign off
        </label>
        <span class="grow" />
        <button type="button" disabled={idle} onClick={apply(true)}>
          Dry run
        </button>
        <button type="button" class="primary" disabled={idle} onClick={apply(false)}>
          Apply {plural(picks.length, "patch", "patches")}
        </button>
      </div>
      {failure?.code !== "conflict" && <Problem failure={failure} />}
      {failure?.code === "conflict" && !conflict && (
        <Problem
          failure={{
            message: failure.message,
            hint: "Apply it to resolve that, or name another base under Onto.",
          }}
        />
      )}
      {conflict && (
        <div class="notice warn">
          <div>
            <strong>
              {failure?.code === "conflict"
                ? sentence(failure.message)
                : `Stopped at a conflict in ${conflict.files.join(", ")}`}
            </strong>
          </div>
          <div>
            Base <code>{conflict.base.slice(0, 12)}</code>, {BASES[conflict.baseMethod]}. No ref has
            moved. Resolve it in <code>{conflict.workTree}</code>
          </div>
          <div class="bar">
            {["Continue", "Skip", "Abort"].map((how) => (
              <button
                type="button"
                key={how}
                class={how === "Continue" ? "primary" : undefined}
                disabled={busy}
                onClick={resume(how.toLowerCase())}
              >
                {how}
              </button>
            ))}
          </div>
        </div>
      )}
      {result && !busy && <Result outcome={result} />}
    </div>
  );
}
