// One patch or the cover letter, with what was said of it and the user's draft between its lines.

import { useEffect, useMemo } from "preact/hooks";
import { groupBy, unique } from "../../../common/util.ts";
import type { Row } from "../../../patch/rows.ts";
import { draftRows, editedLines } from "../../../review/draft/draft.ts";
import type { ShownPatch } from "../../../review/show.ts";
import { rowOfFinding } from "../../../series/findings.ts";
import { Diff } from "../diff/diff.tsx";
import { useSplit } from "../diff/layout.tsx";
import { nameOfRows } from "../diff/line.tsx";
import { lineId, rowOfId, type Section } from "../diff/sections.ts";
import { ClosingWords, TagBoxes } from "../drafts/closing.tsx";
import { CommentEditor, startComment } from "../drafts/editor.tsx";
import { useDraft } from "../drafts/store.ts";
import { markRead, type PageData, type Series } from "../shared/api.ts";
import { Badge } from "../shared/parts.tsx";
import { Link, useVisit } from "../shared/router.tsx";
import { Thread, Threads } from "./conversation.tsx";
import { CommentCount, FinishLink } from "./counts.tsx";
import {
  isViewed,
  partsOf,
  pathOf,
  type ReviewedFile,
  setViewed,
  type Talk,
  tagsSent,
  useAllViewed,
} from "./talk.ts";

export type Part = PageData<"partPage">;

function ViewedBox({ file, fold }: { file: ReviewedFile; fold(isFolded: boolean): void }) {
  const viewed = useAllViewed([file]);
  const toggle = ({ currentTarget: box }: { currentTarget: HTMLInputElement }) => {
    setViewed(file, !viewed);
    fold(!viewed);
    // The file's header takes the place of the lines that the reader was in.
    const section = box.closest("section");
    if (document.activeElement !== box)
      section?.querySelector("button")?.focus({ preventScroll: true });
    if (!viewed && (section?.getBoundingClientRect().top ?? 0) < 0) section?.scrollIntoView();
  };
  return (
    <label class="field">
      <input type="checkbox" data-key="v" checked={viewed} onChange={toggle} />
      Viewed
    </label>
  );
}

/** A CR at the end of a line is shown, but is not the user's to type. */
function originalText(rows: Row[], start: number, row: number): string | undefined {
  return editedLines(rows, start, row)
    ?.map(({ text }) => text.slice(1).replace(/\^M$/, ""))
    .join("\n");
}

interface Props {
  series: Series;
  number: number;
  patch?: ShownPatch;
  part: Part;
  talk: Talk;
}

export function PatchBody({ series, number, patch, part: { key, rows, messageId }, talk }: Props) {
  const visit = useVisit();
  const split = useSplit();
  const own = talk.conversations.filter(({ part }) => part === number);
  const atRow = groupBy(own, ({ row }) => row);
  const findings = useMemo(
    () =>
      groupBy(
        patch?.checks.flatMap(({ name, findings: all }) => all.map((one) => ({ ...one, name }))) ??
          [],
        (one) => rowOfFinding(rows, one),
      ),
    [patch, rows],
  );
  const drafted = useDraft(key, (draft) => draftRows(draft).join());
  const wanted = useMemo(() => {
    const row = rowOfId(visit.wanted) ?? own.find(({ id }) => id === visit.wanted)?.row;
    return row === undefined ? undefined : { row };
  }, [visit]);
  const mails = unique(own.flatMap(({ said }) => said.map((one) => one.messageId)));
  const unread = mails.filter((id) => talk.unread.includes(id));
  useEffect(() => markRead([messageId, ...unread]), [unread.join()]);

  const comment = (start: number, row: number) => startComment(`draft-${row}`, key, start, row);
  const below = (row: number) => (
    <>
      {findings.get(row)?.map(({ name, level, text }, at) => (
        <div class={`finding ${level}`} key={at}>
          <Badge kind={level === "error" ? "fail" : "warn"}>
            {name}: {level}
          </Badge>{" "}
          {text}
        </div>
      ))}
      {atRow.get(row)?.map((one) => (
        <Thread key={one.id} series={series} conversation={one} />
      ))}
      <CommentEditor
        id={`draft-${row}`}
        draftKey={key}
        row={row}
        label="Your comment"
        about={(start) => `on ${nameOfRows(rows, start, row)}`}
        original={(start) => originalText(rows, start, row)}
        origin={`#${lineId(row)} [data-nav]`}
      />
    </>
  );
  const noted = [...atRow.keys(), ...findings.keys(), ...(drafted.match(/\d+/g) ?? []).map(Number)];
  const notes = new Map(
    noted.flatMap((row) => {
      if (row === undefined) return [];
      const text = (atRow.get(row) ?? [])
        .flatMap(({ said }) => said.map((one) => one.text))
        .join("\n");
      return [[row, { text, draw: () => below(row) }] as const];
    }),
  );
  const files = new Map(
    talk.files.flatMap((file) => (file.part === number ? [[file.row, file]] : [])),
  );
  const tools = ({ start, end }: Section, fold: (isFolded: boolean) => void) => {
    const file = files.get(start);
    const onFile = () => {
      fold(false);
      comment(start, start);
    };
    return (
      <>
        <CommentCount of={own.filter(({ row = -1 }) => start <= row && row < end)} />
        <button type="button" class="small" onClick={onFile}>
          Comment<span class="hidden"> on the whole file</span>
        </button>
        {file && <ViewedBox file={file} fold={fold} />}
      </>
    );
  };
  const startsFolded = ({ start }: Section) => {
    const file = files.get(start);
    return Boolean(file && isViewed(file));
  };
  const unplaced = atRow.get(undefined) ?? [];
  const next = partsOf(series).find((one) => one.number > number);
  return (
    <>
      <Diff
        {...{ rows, split, wanted, notes, tools, startsFolded }}
        heading={number === 0 ? "Cover letter" : "Commit message"}
        source={pathOf(series, number)}
        onComment={comment}
      />
      <Threads series={series} title="Other comments" all={unplaced.filter((one) => one.number)} />
      <Threads series={series} title="Other replies" all={unplaced.filter((one) => !one.number)} />
      <section class="card panel" id="closing" aria-label="Your reply to this mail" data-place>
        <h2>{number === 0 ? "On the whole series" : "On the whole patch"}</h2>
        <ClosingWords draftKey={key} id="closing-words" />
        <div class="bar wrap">
          <TagBoxes keys={[key]} label="Your tags" sent={tagsSent(series, number)} />
          {number === 0 && <span class="quiet small">A tag here is for every patch.</span>}
          <span class="grow" />
          {next ? (
            <Link class="button" to={pathOf(series, next.number)}>
              On to patch {next.number}
            </Link>
          ) : (
            <FinishLink series={series} always />
          )}
        </div>
      </section>
    </>
  );
}
