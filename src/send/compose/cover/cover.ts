import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { configError, messageOf, usageError } from "../../../common/errors.ts";
import { rangeDiff } from "../../../git/apply.ts";
import type { Config } from "../../../git/config.ts";
import { diffstat, shortlog } from "../../../git/summaries.ts";
import { decodeFile, utf8Bytes } from "../../../mail/charset.ts";
import { splitMessage, tidyMessage } from "../../../patch/message.ts";
import type { Project } from "../../../project/project.ts";
import { render } from "../../../project/templates.ts";
import { pairsAll } from "../../../series/match.ts";
import type { PatchSummary } from "../../../series/summary.ts";
import type { Composer } from "../composer.ts";
import { type Draft, newDraft } from "../draft.ts";
import type { Lineage } from "../lineage.ts";
import type { SendOptions } from "../options.ts";
import type { Range } from "../range.ts";
import { withNotes } from "../read-patches.ts";
import type { Foundation } from "../stack.ts";
import { changelog } from "./changelog.ts";
import { coverText, FILLER } from "./cover-text.ts";

export interface CoverJob {
  project: Project;
  composer: Composer;
  range: Range;
  lineage: Lineage;
  foundation: Foundation;
  patches: PatchSummary[];
  /** The items of this version's "Changes in vN". */
  changes: string[];
  options: SendOptions;
}

const LONGEST_SUBJECT = 100;
const LONGEST_RANGE_DIFF = 60_000;

/** `fix-parser-overflow` says what the series is; `wip` or `master` does not. */
function titleFromBranch({ branch = "", shared }: Range): string | undefined {
  const words = (branch.split("/").at(-1) ?? "")
    .split(/[-_]+/)
    .filter((word) => !/^v\d+$/.test(word));
  return words.length > 1 && !shared
    ? words.join(" ").replace(/^./, (first) => first.toUpperCase())
    : undefined;
}

async function letterOf({ project, composer, range, lineage, patches }: CoverJob) {
  const written = range.branch
    ? tidyMessage(composer.config.get(`branch.${range.branch}.description`) ?? "")
    : "";
  const mode = composer.config.choice("format.coverFromDescription", [
    "auto",
    "subject",
    "message",
    "default",
    "none",
  ]);
  const text = mode === "none" ? "" : written;
  const { title, body } = splitMessage(text);
  const posting = lineage.previous?.posting;
  const fallback =
    (posting?.cover && posting.title) || (titleFromBranch(range) ?? patches[0]?.title ?? "");
  const titled =
    title && (mode === "subject" || (mode !== "message" && title.length <= LONGEST_SUBJECT));
  if (titled) return { subject: title, description: body, whole: text };
  const inherited =
    !text && (!lineage.record || lineage.record.annotated) && posting?.cover
      ? await coverText(project, posting)
      : "";
  return { subject: fallback, description: text || inherited, whole: text };
}

async function comparison({ project, composer, range, lineage, patches, options }: CoverJob) {
  const { previous, previousSpan } = lineage;
  if (
    !previous ||
    !previousSpan ||
    options.resend ||
    composer.config.flag("reroll.rangeDiff") === false
  )
    return undefined;
  const pairAll = pairsAll(patches, previous.posting.patches);
  const text = await rangeDiff(project.repo, previousSpan, range, { pairAll });
  // A rewrite's range-diff is longer than the patches, and says less.
  const brief = text.length > LONGEST_RANGE_DIFF ? text.replace(/^ {4}.*\n?/gm, "") : text;
  return { against: previous.number, text: brief.replaceAll("\r", "") };
}

function signatureOf({ repo }: Project, config: Config): string {
  const file = config.path("format.signatureFile");
  try {
    const text =
      config.get("format.signature") ??
      (file ? decodeFile(readFileSync(resolve(repo.cwd, file))) : "reroll");
    return text.trim() ? `-- \n${text.trimEnd()}\n\n` : "";
  } catch (error) {
    throw configError(
      `cannot read the signature: ${messageOf(error)}`,
      "Correct format.signatureFile.",
    );
  }
}

function subjectPrefixes({ composer, lineage, options }: CoverJob): string[] {
  const prefix = composer.config.get("format.subjectPrefix") ?? "PATCH";
  const rfc = options.rfc && !/\bRFC\b/.test(prefix);
  const resend = options.resend && !options.fresh;
  return [
    resend && "RESEND",
    rfc && "RFC",
    prefix,
    lineage.version !== 1 && `v${lineage.version}`,
  ].filter((prefix) => typeof prefix === "string" && prefix !== "") as string[];
}

/** Adds the cover letter, or for a lone patch its notes; then the footer, the signature and the prefixes. */
export async function addCoverLetter(
  job: CoverJob,
  bare: Draft[],
): Promise<{ drafts: Draft[]; isUnwritten: boolean }> {
  const { project, composer, range, lineage, changes, options } = job;
  const { repo } = project;
  const { config } = composer;
  const several = bare.length > 1;
  const wanted = (key: string) => (config.get(key) === "auto" ? undefined : config.flag(key));
  const hasCover = options.compose || (wanted("format.coverLetter") ?? several);
  if (options.subject !== undefined && !hasCover)
    throw usageError("there is no cover letter for --subject", "Add --cover-letter.");
  if (wanted("format.numbered") === false && (hasCover || several))
    composer.warnings.push(
      "format.numbered is ignored: receivers need the numbers to put a series together",
    );
  const { subject, description, whole } = await letterOf(job);
  const history = {
    ...(await changelog(
      project,
      lineage,
      changes,
      hasCover ? description : whole,
      options.changes !== undefined,
    )),
    rangeDiff: await comparison(job),
  };
  const values = {
    ...history,
    hasLinks: history.links.length > 0,
    version: lineage.version,
    count: bare.length,
    several,
  };
  const { base, lines } = job.foundation;
  const footer = `\n${[`base-commit: ${base}`, `change-id: ${lineage.changeId}`, ...lines].join("\n")}\n`;
  const [head, ...rest] = bare as [Draft, ...Draft[]];
  let drafts: Draft[];
  if (hasCover) {
    const summary = {
      shortlog: await shortlog(repo, range.tip, range.base),
      diffstat: await diffstat(repo, range.base, range.tip),
    };
    const rendered = render(repo, "cover", { ...values, ...summary });
    const letter = options.compose ? rendered.replace(FILLER, "") : rendered;
    drafts = [
      newDraft(options.subject ?? subject, composer.sender, utf8Bytes(letter + footer)),
      ...bare,
    ];
  } else {
    const noted = withNotes(head, render(repo, "notes", values));
    drafts = [{ ...noted, body: noted.body + footer }, ...rest];
  }
  const signature = utf8Bytes(signatureOf(project, config));
  const numbered = hasCover || several || wanted("format.numbered");
  const width = String(bare.length).length;
  const finished = drafts.map((draft, at) => {
    const counter = numbered
      ? [`${String(at + Number(!hasCover)).padStart(width, "0")}/${bare.length}`]
      : [];
    const prefixes = [...subjectPrefixes(job), ...counter].join(" ");
    return {
      ...draft,
      subject: prefixes ? `[${prefixes}] ${draft.subject}` : draft.subject,
      body: draft.body + signature,
    };
  });
  return { drafts: finished, isUnwritten: hasCover && !whole && !description };
}
