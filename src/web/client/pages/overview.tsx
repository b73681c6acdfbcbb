import { formatRanges, groupBy, plural } from "../../../common/util.ts";
import type { Conversation } from "../../../review/conversations.ts";
import type { ShownPatch } from "../../../review/show.ts";
import { isOpen } from "../../../series/states.ts";
import { keysIn, sizeOf, useReviewSize } from "../drafts/counts.ts";
import { useDrafts } from "../drafts/store.ts";
import { Threads } from "../review/conversation.tsx";
import { CommentCount, DraftMark, FinishLink, OpenComments } from "../review/counts.tsx";
import { EvidenceMarks } from "../review/evidence.tsx";
import { EvidenceButtons } from "../review/evidence-buttons.tsx";
import { partsOf, pathOf, shownVersion, type Talk } from "../review/talk.ts";
import type { Series } from "../shared/api.ts";
import { useKept } from "../shared/kept.ts";
import { Badge, Reviewers } from "../shared/parts.tsx";
import { focusSoon } from "../shared/place.ts";
import { Link } from "../shared/router.tsx";
import { ApplyPanel } from "./apply.tsx";
import { CoverLetter } from "./cover-letter.tsx";
import { Grid } from "./grid.tsx";
import { usePicks } from "./picks.ts";

function showSelected(list: HTMLElement | null): void {
  const selected = list?.querySelector("[aria-current]");
  if (list && selected)
    list.scrollLeft += selected.getBoundingClientRect().right - list.getBoundingClientRect().right;
}

function Timeline({ series: { id, versions, selected } }: { series: Series }) {
  return (
    <ol class="timeline" aria-label="Versions" ref={showSelected}>
      {versions.map(({ label, date, total, complete, pull }) => (
        <li key={label}>
          <Link to={`/series/${id}/${label}`} current={label === selected}>
            <strong>{label}</strong>
            <span>{date.slice(0, 10)}</span>
            <span class={complete ? "" : "bad"}>
              {pull ? "pull request" : complete ? plural(total, "patch", "patches") : "incomplete"}
            </span>
          </Link>
        </li>
      ))}
    </ol>
  );
}

function OtherDraft({ series, label }: { series: Series; label: string }) {
  const shared = keysIn(series, series.selected);
  const keys = keysIn(series, label).filter((key) => !shared.includes(key));
  return useDrafts(() => sizeOf(keys) > 0) ? (
    <div class="notice warn">
      <Link to={`/series/${series.id}/${label}/review`}>You have an unsent review of {label}.</Link>
    </div>
  ) : null;
}

function PatchMarks({
  series,
  patch,
  comments,
}: {
  series: Series;
  patch: ShownPatch;
  comments?: Conversation[];
}) {
  const { number, fixups, trailers, landed } = patch;
  return (
    <div class="marks">
      <DraftMark series={series} part={number} />
      <CommentCount of={comments ?? []} />
      {fixups.length > 0 && <Badge kind="changed">{plural(fixups.length, "fix-up")}</Badge>}
      <EvidenceMarks patch={patch} />
      <Reviewers trailers={trailers} />
      {landed && (
        <span title={`${landed.commit} on ${landed.branch}`}>
          <Badge kind={landed.state} />
        </span>
      )}
    </div>
  );
}

export function Overview({ series, talk }: { series: Series; talk?: Talk }) {
  const { id, versions, selected, conflict } = series;
  const { label, patches, missing, links, pull, hasCover } = shownVersion(series);
  const newest = versions.at(-1)?.label;
  const merged = patches.filter(({ landed }) => landed?.state === "merged");
  const isSettled = !isOpen(series) || merged.length === patches.length;
  const { picks, toggle } = usePicks(series, (patch) => isSettled || !merged.includes(patch));
  const comments = groupBy(talk?.conversations ?? [], ({ part }) => part);
  const [wasAsked, ask] = useKept(`apply ${pathOf(series)}`, false);
  const canApply = !isSettled || wasAsked || Boolean(conflict);
  const hasDraft = useReviewSize(series) > 0;
  const isReady =
    !isSettled &&
    selected === newest &&
    picks.some(({ landed }) => !landed) &&
    picks.every(({ trailers }) => trailers.some((one) => /^(reviewed|acked)-by/i.test(one)));
  const [first] = partsOf(series);
  const isToReview = !isSettled && !isReady && !hasDraft && !series.isOwn;
  return (
    <>
      {versions.length > 1 && <Timeline series={series} />}
      {versions.map(
        (one) =>
          one.label !== selected && (
            <OtherDraft key={one.label} series={series} label={one.label} />
          ),
      )}
      <div class="bar wrap">
        {first && (
          <Link
            class={isToReview ? "button primary" : "button"}
            nav="]"
            to={pathOf(series, first.number)}
          >
            {hasDraft ? "Go on with" : isSettled || series.isOwn ? "Read" : "Review"} {label}
          </Link>
        )}
        <FinishLink series={series} />
        {talk && <OpenComments series={series} talk={talk} />}
        <span class="grow" />
        {missing.length === 0 && <EvidenceButtons series={series} />}
      </div>
      {hasCover && <CoverLetter series={series} comments={comments.get(0) ?? []} />}
      {pull && (
        <div class="notice">
          Fetch it with <code>reroll pull {id}</code>.
        </div>
      )}
      {missing.length > 0 && (
        <div class="notice warn">
          Missing from {label}: patch {formatRanges(missing)}.
        </div>
      )}
      {patches.length > 0 && (
        <section class="card" aria-label={`Patches of ${label}`}>
          <ul>
            {patches.map((patch) => (
              <li class="series" key={patch.number}>
                {canApply && (
                  <input
                    type="checkbox"
                    aria-label={`Apply patch ${patch.number}`}
                    checked={picks.includes(patch)}
                    onChange={() => toggle(patch)}
                  />
                )}
                <span class="quiet number">{patch.number}</span>
                <Link class="grow title" nav="item" to={pathOf(series, patch.number)}>
                  {patch.subject}
                </Link>
                <PatchMarks {...{ series, patch }} comments={comments.get(patch.number)} />
              </li>
            ))}
          </ul>
          {canApply ? (
            <ApplyPanel
              series={series}
              picks={picks.map(({ number }) => number)}
              hasFixups={patches.some(({ fixups }) => fixups.length > 0)}
              // The author's base lacks the patches that are merged.
              onto={(!isSettled && merged[0]?.landed?.branch) || ""}
              isMain={isReady && !hasDraft}
              onUse={() => ask(true)}
            />
          ) : (
            <div class="panel bar end">
              <button
                type="button"
                class="plain"
                onClick={() => {
                  ask(true);
                  focusSoon("#onto");
                }}
              >
                Apply it all the same…
              </button>
            </div>
          )}
        </section>
      )}
      <Threads
        series={series}
        title={`Comments on what ${label} no longer has`}
        all={comments.get(undefined) ?? []}
      />
      {versions.length > 1 && (
        <>
          <h2>Patches by version</h2>
          <Grid series={series} made={talk?.made ?? []} />
          {links.map(({ version, reasons }) => (
            <p class="quiet small" key={version}>
              {label} follows {version}: {reasons.join(", ")}.
            </p>
          ))}
        </>
      )}
    </>
  );
}
