// The states of the work that comments are followed into.

import { unlessRefused } from "../common/errors.ts";
import { diffTrees } from "../git/apply.ts";
import { listCommits } from "../git/commits.ts";
import type { Span } from "../git/history.ts";
import { fileAt } from "../git/objects/trees.ts";
import { currentBranch, HEADS } from "../git/refs.ts";
import { utf8Bytes } from "../mail/charset.ts";
import { parseMail, readableText } from "../mail/mail.ts";
import { essence } from "../patch/anchor.ts";
import { parseDiff } from "../patch/diff/parse.ts";
import { findFork } from "../project/fork.ts";
import { readIntegration } from "../project/integration.ts";
import type { Project } from "../project/project.ts";
import { changeIdKey } from "../project/select.ts";
import { postingsOf, type Series, type Version } from "../series/series.ts";
import { rawMessage } from "../store/catalog.ts";
import { KnownFiles, wholeFile } from "./known-files.ts";
import { parsedPatch } from "./parsed.ts";
import type { Snapshot } from "./whereabouts.ts";

export async function snapshotOfVersion(
  { db, repo }: Project,
  { posting }: Version,
): Promise<Snapshot> {
  const patches = posting.patches.map((patch) => parsedPatch(db, patch));
  return {
    files: await KnownFiles.of(
      repo,
      patches.map(({ files }) => files),
    ),
    messages: essence(
      patches
        .map(
          ({ author, subject, message }) =>
            `From: ${author.name} <${author.email}> ${subject.title} ${message}`,
        )
        .join(""),
    ),
    cover: posting.cover && essence(await readableText(parseMail(rawMessage(db, posting.cover)))),
  };
}

/** The branch that the user has sent as this series: the current one, if it is among them. */
export async function ownBranch({ repo }: Project, series: Series): Promise<string | undefined> {
  const ids = postingsOf(series).flatMap(({ declared }) => declared.changeId ?? []);
  const sent = repo.config
    .subsections("branch")
    .filter((name) => ids.includes(repo.config.get(changeIdKey(name)) ?? ""));
  const current = sent.length > 1 ? await currentBranch(repo) : undefined;
  return sent.find((name) => name === current) ?? sent[0];
}

/** The commits of that branch. Undefined if it has none of its own. */
export async function commitsOnOwnBranch(
  project: Project,
  series: Series,
): Promise<Span | undefined> {
  const { repo } = project;
  const branch = await ownBranch(project, series);
  const tip = branch && (await repo.findCommit(HEADS + branch));
  const base =
    tip && (await unlessRefused(findFork(repo, await readIntegration(repo), branch, tip)));
  return tip && base ? { base, tip } : undefined;
}

/** Commits as one diff, and the files at `paths` whole. */
export async function snapshotOfCommits(
  { repo }: Project,
  { base, tip }: Span,
  paths: string[],
): Promise<Snapshot> {
  const files = await KnownFiles.of(repo, [parseDiff(await diffTrees(repo, base, tip))]);
  for (const path of paths.filter((one) => !files.files.has(one))) {
    const entry = await fileAt(repo.objects, await repo.objects.treeOf(tip), utf8Bytes(path));
    const blob = entry && (await repo.objects.findBlob(entry.oid));
    if (blob) files.files.set(path, wholeFile(blob.content));
  }
  const commits = await listCommits(repo, { base, tip });
  return {
    files,
    messages: essence(
      commits
        .map(({ author, message }) => `From: ${author.name} <${author.email}> ${message}`)
        .join(""),
    ),
  };
}
