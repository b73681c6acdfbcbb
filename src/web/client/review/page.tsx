import { useEffect, useState } from "preact/hooks";
import type { MessageId } from "../../../common/ids.ts";
import { plural } from "../../../common/util.ts";
import type { ShownPatch } from "../../../review/show.ts";
import { LayoutButton } from "../diff/layout.tsx";
import type { Failure, Series } from "../shared/api.ts";
import { Badge, Name, Pending } from "../shared/parts.tsx";
import { focusSoon } from "../shared/place.ts";
import { Link, useVisit } from "../shared/router.tsx";
import { MarkChanged } from "./conversation.tsx";
import { CommentCount, FinishLink, OpenComments } from "./counts.tsx";
import { Evidence } from "./evidence.tsx";
import { changeOf, linesOf } from "./lineage.ts";
import { Navigator } from "./navigator.tsx";
import { type Part, PatchBody } from "./patch.tsx";
import { partsOf, pathOf, shownVersion, type Talk } from "./talk.ts";

const PATIENCE_MS = 150;
const NO_TALK: Talk = { conversations: [], made: [], files: [], unread: [] };

interface Props {
  series: Series;
  number: number;
  part?: Part;
  talk?: Talk;
  failure?: Failure;
}

function Step({
  series,
  to,
  name,
}: {
  series: Series;
  to?: { number: number };
  name: "Previous" | "Next";
}) {
  const arrow = <span class={`arrow ${name === "Next" ? "right" : "left"}`} />;
  return to ? (
    <Link
      class="button"
      nav={name === "Next" ? "]" : "["}
      to={pathOf(series, to.number)}
      title={`${name} patch`}
    >
      {arrow}
      <span class="hidden">{name}</span>
    </Link>
  ) : (
    <span class="button absent">{arrow}</span>
  );
}

/** The same patch in the other versions. */
function OtherVersions({ series: { id, versions }, patch }: { series: Series; patch: ShownPatch }) {
  const line = linesOf(versions).find((one) => one.includes(patch)) ?? [];
  if (line.filter(Boolean).length < 2) return null;
  return (
    <nav class="versions" aria-label="This patch in each version">
      {versions.map(
        ({ label }, at) =>
          line[at] && (
            <Link
              key={label}
              to={`/series/${id}/${label}/${line[at].number}`}
              current={line[at] === patch}
            >
              {label}
            </Link>
          ),
      )}
    </nav>
  );
}

/** The frame around one part of a version: the bar that stays on top, and the list at the side. */
export function PatchPage({ series, number, part, talk, failure }: Props) {
  const { label, patches, total } = shownVersion(series);
  const parts = partsOf(series);
  const at = parts.findIndex((one) => one.number === number);
  const patch = patches.find((one) => one.number === number);
  // On a narrow screen the list is a menu.
  const [hasMenu, showMenu] = useState(false);
  const visit = useVisit();
  useEffect(() => showMenu(false), [visit]);
  // Comments move the lines, so they are waited for. Only for a moment, unless a place is wanted.
  const [hasWaited, stopWaiting] = useState(false);
  useEffect(() => {
    const timer = part && setTimeout(() => stopWaiting(true), PATIENCE_MS);
    return () => clearTimeout(timer);
  }, [part]);
  const said = talk ?? (hasWaited && !visit.wanted && !visit.isReturn ? NO_TALK : undefined);
  if (at < 0) return <Pending failure={failure} />;
  const own = talk?.conversations.filter((one) => one.part === number) ?? [];
  const subject = parts[at]?.subject;
  const change = patch && changeOf(patch);
  const before = series.versions[series.versions.findIndex((one) => one.label === label) - 1];
  return (
    <div class={hasMenu ? "workbench with-menu" : "workbench"}>
      <div class="toolbar">
        <button
          type="button"
          class="narrow-only"
          aria-expanded={hasMenu}
          aria-controls="navigator"
          onClick={() => showMenu(!hasMenu)}
        >
          {number}/{total}
          <span class="hidden"> patches and files</span>
          <span class="arrow down" />
        </button>
        {parts.length > 1 && (
          <div class="joined">
            <Step series={series} to={parts[at - 1]} name="Previous" />
            <Step series={series} to={parts[at + 1]} name="Next" />
          </div>
        )}
        <div class="grow">
          <span class="gist wide-only">
            <span class="quiet">
              {number === 0 ? label : `${label}, patch ${number} of ${total}`}
            </span>{" "}
            <strong>{subject}</strong>
          </span>
        </div>
        {said === NO_TALK && !failure && <output class="quiet small">Loading comments…</output>}
        {talk && <OpenComments {...{ series, talk }} part={number} />}
        {patch && <LayoutButton />}
        <button
          type="button"
          class="wide-only"
          data-nav="w"
          onClick={() => focusSoon("#closing-words")}
        >
          Reply and tag
        </button>
        <FinishLink series={series} always />
      </div>
      <div class="part">
        <h2 class={subject === series.title || !patch ? "hidden" : "subject"}>{subject}</h2>
        {patch && (
          <div class="facts">
            <OtherVersions {...{ series, patch }} />
            {patch.author.email !== series.author.email && <Name person={patch.author} />}
            {before && change && (
              <Link
                to={`/series/${series.id}/compare`}
                query={{ from: before.label, to: label, kind: "range-diff" }}
                at={`patch${number}`}
              >
                <Badge kind={change}>
                  {change === "new" ? `new in ${label}` : `${change} since ${before.label}`}
                </Badge>
              </Link>
            )}
            {patch.landed && (
              <Badge kind={patch.landed.state}>
                {patch.landed.state} on {patch.landed.branch}
              </Badge>
            )}
            <CommentCount of={own} />
            <MarkChanged series={series} of={own} />
            {patch.fixups.length > 0 && (
              <Link
                to={`/series/${series.id}/thread`}
                query={{ at: label }}
                at={`m${series.mails[patch.fixups[0]?.messageId as MessageId]}`}
              >
                {plural(patch.fixups.length, "fix-up")} in the discussion
              </Link>
            )}
          </div>
        )}
        {patch && <Evidence patch={patch} />}
        {said === NO_TALK && failure && <Pending failure={failure} />}
        {part && said ? (
          <PatchBody key={part.key} {...{ series, number, patch, part }} talk={said} />
        ) : (
          <Pending failure={failure} />
        )}
      </div>
      <Navigator {...{ series, talk, hasMenu }} part={number} rows={part?.rows} />
    </div>
  );
}
