import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { nowSeconds } from "../common/dates.ts";
import { createHash } from "../common/fingerprint.ts";
import type { Bytes } from "../common/ids.ts";
import { plural, present } from "../common/util.ts";
import type { Commit } from "../git/commits.ts";
import { toBuffer } from "../mail/charset.ts";
import { formatPerson } from "../mail/person.ts";
import { withClaim } from "../operations/claims.ts";
import { type Patch, plainText } from "../patch/patch.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { summarisePatch } from "../series/summary.ts";
import { type CheckEntry, checkResults, type StoredResult } from "../store/check-results.ts";
import { findingsIn } from "./findings.ts";
import { type Ending, runLimited } from "./process.ts";
import type { Check } from "./settings.ts";
import { filesNamedIn } from "./strangers.ts";
import { CheckTree } from "./work-tree.ts";

/** One patch to check. Its commit is missing where only its mail is wanted. */
export interface CheckedPatch {
  number: number;
  patch: Patch;
  commit?: Commit;
}

export interface CheckRun extends Omit<StoredResult, "isInconclusive"> {
  name: string;
  /** The patch's number. */
  patch: number;
  /** It was not run again, since neither the command nor the patch has changed. */
  cached: boolean;
}

export interface CheckReport {
  checks: CheckRun[];
  /** After a failure in it: the work tree, at the first commit that failed. */
  workTree?: string;
  notes: string[];
}

export interface RunChecksOptions {
  /** Run them even where there is a result. */
  force?: boolean;
  /** First delete all that earlier builds have left in the work tree. It implies `force`. */
  clean?: boolean;
  onProgress?: OnProgress;
}

export interface CheckJob extends CheckedPatch {
  check: Check;
  key: string;
}

const [KEPT_START, KEPT_END] = [20_000, 60_000];
/** What the shell exits with if it cannot start the program. */
const CANNOT_RUN = [126, 127];

/** Of what a check can see. A date is left out, since every rebase and every resend changes it. */
async function keyOf(
  project: Project,
  { command, on }: Check,
  { patch, commit }: CheckedPatch,
): Promise<string> {
  const { repo } = project;
  const parent = commit?.parents[0];
  const scripts = () =>
    filesNamedIn(project, command).map((path) => readFileSync(join(repo.root, path), "latin1"));
  const content =
    on === "mail" || !commit
      ? [plainText({ ...patch, date: undefined }), ...scripts()]
      : [
          commit.tree,
          parent ? await repo.objects.treeOf(parent) : "",
          formatPerson(commit.author),
          commit.message.trim(),
        ];
  return createHash("sha256")
    .update(JSON.stringify([command, on, ...content]))
    .digest("hex");
}

export async function jobsFor(
  project: Project,
  checks: Check[],
  patches: CheckedPatch[],
): Promise<CheckJob[]> {
  const jobs: CheckJob[] = [];
  for (const patch of patches)
    for (const check of checks)
      if (check.on !== "tip" || patch === patches.at(-1))
        jobs.push({ ...patch, check, key: await keyOf(project, check, patch) });
  return jobs;
}

/** Those that have a result, in the form that is kept for a posting. */
export function entriesOf({ db }: Project, jobs: CheckJob[]): CheckEntry[] {
  return jobs.flatMap(({ check, number, key }) => {
    const known = checkResults.get(db, key);
    return known
      ? { name: check.name, patch: number, result: known.result, command: check.command, key }
      : [];
  });
}

function judge(
  { check, patch }: CheckJob,
  { code, timedOut, output: printed }: Ending,
  cwd: string,
  mail?: Bytes,
): StoredResult {
  // The output may be quoted to a list, where this machine's paths are of no use.
  const text = stripVTControlCharacters(printed)
    .replaceAll(`${cwd}/`, "")
    .replaceAll(cwd, ".")
    .replace(/\r+\n|\r/g, "\n")
    .trimEnd();
  const findings = findingsIn(text, summarisePatch(patch).paths, mail, (path) =>
    existsSync(join(cwd, path)),
  );
  const stopped = timedOut
    ? `It was stopped at its limit of ${plural(check.seconds, "second")}.`
    : code === undefined && "It was killed.";
  const kept =
    text.length > KEPT_START + KEPT_END
      ? `${text.slice(0, KEPT_START)}\n[...]\n${text.slice(-KEPT_END)}`
      : text;
  // checkpatch exits with 1 for a mere warning too.
  const onlyWarns =
    code === 1 &&
    /checkpatch/.test(check.command) &&
    findings.every(({ level }) => level === "warning");
  const result =
    findings.length > 0 && (code === 0 || onlyWarns) ? "warn" : code === 0 ? "pass" : "fail";
  const isInconclusive = code === undefined || CANNOT_RUN.includes(code) || undefined;
  return { result, output: present([kept, stopped]).join("\n"), findings, isInconclusive };
}

async function runJob(
  project: Project,
  tree: CheckTree,
  job: CheckJob,
  tick: (seconds: number) => void,
): Promise<StoredResult> {
  const { check, patch, commit } = job;
  const mail = check.on === "mail" ? plainText(patch) : undefined;
  const cwd = mail === undefined ? await tree.moveTo((commit as Commit).oid) : project.repo.root;
  const began = nowSeconds();
  const timer = setInterval(() => tick(nowSeconds() - began), 500);
  tick(0);
  const input = mail === undefined ? undefined : toBuffer(mail);
  const ending = await runLimited(check.command, { cwd, input, seconds: check.seconds }).finally(
    () => clearInterval(timer),
  );
  return judge(job, ending, cwd, mail);
}

/** Runs the checks that have no result yet. Each result is kept as soon as it is there. */
export function runChecks(
  project: Project,
  jobs: CheckJob[],
  { clean, force = clean, isOwn, onProgress }: RunChecksOptions & { isOwn?: boolean },
): Promise<CheckReport> {
  const { db } = project;
  return withClaim(project, ["the checks"], async () => {
    const tree = new CheckTree(project, { isOwn, clean });
    const checks: CheckRun[] = [];
    for (const [done, job] of jobs.entries()) {
      const {
        check: { name },
        number,
        key,
      } = job;
      const known = force ? undefined : checkResults.get(db, key);
      const cached = known !== undefined && !known.isInconclusive;
      const tick = (seconds: number) =>
        onProgress?.({
          task: `${name} on patch ${number}, ${seconds} s`,
          done,
          total: jobs.length,
        });
      const stored = cached ? known : await runJob(project, tree, job, tick);
      if (!cached) checkResults.set(db, key, stored);
      checks.push({
        name,
        patch: number,
        result: stored.result,
        output: stored.output,
        findings: stored.findings,
        cached,
      });
    }
    const failed = jobs.find(
      ({ check }, at) => check.on !== "mail" && checks[at]?.result === "fail",
    );
    await tree.tidy(failed?.commit?.oid);
    return { checks, workTree: failed && tree.path, notes: tree.notes };
  });
}
