import type { ApplyResult } from "../../../apply/apply.ts";
import { plural } from "../../../common/util.ts";
import { shownVersion } from "../review/talk.ts";
import { type Failure, type Series, send, useAction } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";
import { Badge, Button, Problem, Remarks, sentence } from "../shared/parts.tsx";
import { Link } from "../shared/router.tsx";

type Outcome = (ApplyResult & { dryRun?: boolean }) | { aborted: string };

const BASES = {
  given: "as given",
  declared: "declared by the author",
  blobs: "matched by blobs",
  date: "guessed by date",
  fetched: "fetched",
};

/** A hint names flags. Two of them are fields here, and the others need the command. */
function forThePage(failure: Failure): Failure {
  const hint = failure.hint
    ?.replace("with --branch", "under Branch")
    .replace("with --onto", "under Onto")
    .replace(/with (--[a-z-]+)/g, "with `reroll apply $1`");
  return { ...failure, hint };
}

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
        {moved && !dryRun && (
          <div>
            <Link to="/topics">See it among the topics, or undo it there.</Link>
          </div>
        )}
      </div>
      <Remarks of={outcome} />
    </output>
  );
}

export function ApplyPanel({
  series,
  picks,
  hasFixups,
  onto,
  isMain,
  onUse,
}: {
  series: Series;
  picks: number[];
  hasFixups: boolean;
  /** The base to offer. */
  onto: string;
  /** Applying is the next thing to do with this series. */
  isMain: boolean;
  onUse(): void;
}) {
  const { id, selected, conflict } = series;
  const [form, setForm] = useKept(`apply with ${id} ${selected}`, {
    onto,
    branch: "",
    signoff: false,
    fixups: "skip",
  });
  const { run, busy, result, failure } = useAction<Outcome>();
  const set = (name: string) => (event: Event) =>
    setForm({ ...form, [name]: (event.target as HTMLInputElement).value });
  const apply = (dryRun: boolean) => () => {
    onUse();
    run(async () => ({
      ...(await send<ApplyResult>(`/series/${id}/apply`, {
        ...form,
        version: selected,
        posting: shownVersion(series).messageId,
        picks: picks.map(String),
        dryRun,
      })),
      dryRun,
    }));
  };
  const resume = (how: string) => () =>
    run(() => send("/conflict", { branch: conflict?.branch, how }));
  const idle = busy || picks.length === 0 || conflict !== undefined;
  return (
    <div class="panel">
      <div class="bar wrap">
        <label class="field">
          Onto{" "}
          <input
            id="onto"
            placeholder="the author's base"
            value={form.onto}
            onInput={set("onto")}
          />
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
        <Button busy={idle} onClick={apply(true)}>
          Dry run
        </Button>
        <Button class={isMain ? "primary" : undefined} busy={idle} onClick={apply(false)}>
          Apply {plural(picks.length, "patch", "patches")}
        </Button>
      </div>
      {failure && failure.code !== "conflict" && <Problem failure={forThePage(failure)} />}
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
              <Button
                key={how}
                class={how === "Continue" ? "primary" : undefined}
                busy={busy}
                onClick={resume(how.toLowerCase())}
              >
                {how}
              </Button>
            ))}
          </div>
        </div>
      )}
      {result && !busy && <Result outcome={result} />}
    </div>
  );
}
