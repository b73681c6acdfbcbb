import { applyDiff } from "../../apply/methods/apply-diff.ts";
import { Blobs } from "../../apply/methods/blobs.ts";
import { isRefusal, refusedError } from "../../common/errors.ts";
import type { Oid } from "../../common/ids.ts";
import { type Commit, short } from "../../git/commits.ts";
import type { Config } from "../../git/config.ts";
import { isPublished, recentSignoffs, whitespaceErrors } from "../../git/summaries.ts";
import { parseMail } from "../../mail/mail.ts";
import { bidiWarnings } from "../../patch/diff/bidi.ts";
import { damageOf } from "../../patch/diff/parse.ts";
import { splitMessage } from "../../patch/message.ts";
import { readPatches } from "../../patch/patch.ts";
import { parseSubject } from "../../patch/subject.ts";
import type { Project } from "../../project/project.ts";
import type { OutgoingMail } from "./dispatch.ts";
import type { Draft } from "./draft.ts";
import type { Range } from "./range.ts";

/** What many lists let through. */
const USUAL_LIMIT_KB = 100;
const SAMPLED_COMMITS = 30;
const PLACEHOLDER = /\*\*\* (SUBJECT|BLURB) HERE \*\*\*|\bEDITME\b/;

async function wantsSignoff({ repo }: Project, config: Config, base: Oid): Promise<boolean> {
  const said = config.flag("reroll.requireSignoff");
  if (said !== undefined) return said;
  const commits = await recentSignoffs(repo, base, SAMPLED_COMMITS);
  return commits.filter(Boolean).length * 2 >= commits.length;
}

/** What a maintainer would send back. */
export async function rangeWarnings(
  project: Project,
  config: Config,
  range: Range,
  drafts: Draft[],
  sender: string,
  /** The commit that the mail names as its base. */
  base: Oid,
): Promise<string[]> {
  const { repo } = project;
  const { commits } = range;
  const [signoff, errors, isPublic] = await Promise.all([
    wantsSignoff(project, config, base),
    whitespaceErrors(repo, range),
    repo.config.subsections("remote").length === 0 || isPublished(repo, base),
  ]);
  const name = ({ oid, title }: Commit) => `${short(oid)} "${title}"`;
  const signed = ({ body }: Draft) =>
    (body.match(/^Signed-off-by: .*/gim) ?? []).some((line) =>
      line.toLowerCase().includes(sender.toLowerCase()),
    );
  return [
    ...drafts.flatMap((draft) =>
      signoff && draft.commit && !signed(draft)
        ? `${name(draft.commit)} lacks your Signed-off-by, which this project uses`
        : [],
    ),
    ...commits
      .filter(({ title }) => /^(fixup|squash|amend)!|^\W*(wip|tmp)\b|\bWIP\b/i.test(title))
      .map((commit) => `${name(commit)} looks unfinished`),
    ...errors.slice(0, 5).map((line) => `whitespace error at ${line}`),
    ...(errors.length > 5 ? [`and ${errors.length - 5} more whitespace errors`] : []),
    ...(isPublic
      ? []
      : [`the base ${short(base)} is on no remote branch, so others may not have it`]),
  ];
}

function refuseProof(subject: string, why: string): never {
  const hint = "Nothing was sent. If you edited the diff in the mail, change the commit instead.";
  throw refusedError(`the mail "${subject}" would not apply as the same commit: ${why}`, hint);
}

/**
 * Reads each mail as a receiver would, and proves that it gives its commit's tree. Returns what
 * else a receiver would get differently, or should be careful of.
 */
export async function checkMailsApply(
  project: Project,
  config: Config,
  drafts: Draft[],
  mails: OutgoingMail[],
): Promise<string[]> {
  const { repo } = project;
  const blobs = new Blobs(project);
  const limit = 1000 * (config.number("reroll.maxMailSize") ?? USUAL_LIMIT_KB);
  const warnings: string[] = [];
  for (const [at, { commit, body }] of drafts.entries()) {
    const { raw, subject } = mails[at] as OutgoingMail;
    const warn = (text: string) => warnings.push(`"${subject}": ${text}`);
    const mail = parseMail(Buffer.from(raw));
    if (mail.parts[0]?.content.trimEnd() !== body.trimEnd())
      refuseProof(subject, "its encoding loses bytes");
    if (raw.length > limit)
      warn(
        `it is ${Math.ceil(raw.length / 1000)} kB, and lists often drop mail over ${limit / 1000} kB`,
      );
    if (PLACEHOLDER.test(`${subject}\n${body.split(/^diff --git /m, 1)[0]}`))
      warn("it still has text from a template");
    const [patch] = parseSubject(subject).number === 0 ? [] : readPatches(mail);
    const found = patch ? [...patch.warnings, ...bidiWarnings(patch.files)] : [];
    for (const warning of found) {
      warn(
        warning.includes("another diff")
          ? "its message holds an example diff, which `git am` would apply; indent it"
          : warning,
      );
    }
    if (!commit && patch?.files.some(damageOf)) warn("its diff is damaged, and will not apply");
    if (!commit) continue;
    if (!patch) refuseProof(subject, "it holds no diff");
    const [tip] = commit.parents as [Oid];
    const target = { repo, blobs, tip, tree: await repo.objects.treeOf(tip) };
    const applied = await applyDiff(
      target,
      { files: patch.files, title: subject },
      { keepCr: true },
    ).catch((error) => {
      if (!isRefusal(error)) throw error;
      return refuseProof(subject, error.message);
    });
    if (applied.tree !== commit.tree || applied.method !== "exact")
      refuseProof(subject, "its diff gives different files");
    if (!commit.title.endsWith(patch.subject.title) || /^(\[|re:)/i.test(commit.title))
      warn(`receivers will title the commit "${patch.subject.title}"`);
    if (/^(---( |\s*$)|Index: |-+ ?(>8|8<))/m.test(splitMessage(commit.message).body))
      warn("receivers will cut its message at a line that starts with `---`, `Index:` or scissors");
  }
  return warnings;
}
