import { rmSync } from "node:fs";
import type { Bytes, Oid } from "../common/ids.ts";
import { toBuffer } from "../mail/charset.ts";
import type { Span } from "./history.ts";
import { complaint } from "./process/run.ts";
import { PLAIN_DIFF, type Repository } from "./repository.ts";

/** Runs `git apply` on a tree, in an index of its own. */
export async function gitApply(
  repo: Repository,
  tree: Oid,
  diff: Bytes,
  whitespace = "nowarn",
): Promise<{ tree: Oid | undefined; said: string }> {
  const index = repo.objects.scratchPath("index");
  const env = { GIT_INDEX_FILE: index };
  const settings = ["-c", "core.splitIndex=false", "-c", "apply.ignoreWhitespace=no"];
  try {
    await repo.text([...settings, "read-tree", tree], { env });
    const args = [...settings, "apply", "--cached", `--whitespace=${whitespace}`];
    const outcome = await repo.attempt(args, { env, input: toBuffer(diff) });
    if (outcome.code !== 0) return { tree: undefined, said: complaint(outcome) };
    return { tree: (await repo.text(["write-tree"], { env })) as Oid, said: outcome.stderr.trim() };
  } finally {
    rmSync(index, { force: true });
  }
}

export async function diffTrees(
  repo: Repository,
  from: Oid,
  to: Oid,
  { binary = false } = {},
): Promise<Bytes> {
  const args = [
    "diff-tree",
    "-p",
    "-r",
    "-M",
    ...PLAIN_DIFF,
    ...(binary ? ["--binary"] : []),
    from,
    to,
  ];
  return (await repo.bytes(args)).toString("latin1");
}

/** `pairAll` pairs commits however much they changed, where each is known to have an earlier version. */
export function rangeDiff(
  repo: Repository,
  before: Span,
  after: Span,
  options: { colour?: boolean; pairAll?: boolean } = {},
) {
  const flags = [
    `--creation-factor=${options.pairAll ? 999 : 80}`,
    "--no-notes",
    options.colour ? "--color=always" : "--no-color",
  ];
  const settings = ["-c", "log.showSignature=false", "-c", "diff.noprefix=false"];
  return repo.text([
    ...settings,
    "range-diff",
    ...flags,
    ...[before, after].map(({ base, tip }) => `${base}..${tip}`),
  ]);
}
