import { existsSync } from "node:fs";
import { join } from "node:path";
import { nowSeconds } from "../common/dates.ts";
import { RerollError } from "../common/errors.ts";
import { plural, publicUrl, unique } from "../common/util.ts";
import { hasCommitGraph } from "../git/commit-graph.ts";
import { dateBehind } from "../git/history.ts";
import { formatPerson } from "../mail/person.ts";
import { recover } from "../operations/journal.ts";
import { conflictPath, stops } from "../operations/stops.ts";
import { Connection } from "../patchwork/connection.ts";
import { allowedKey } from "../project/default-keys.ts";
import { untrustedNote } from "../project/defaults.ts";
import { webOf } from "../project/http-settings.ts";
import { readIntegration, tipsOf } from "../project/integration.ts";
import type { OnProgress, Project } from "../project/project.ts";
import { readAccounts } from "../project/servers/accounts.ts";
import { followName, readFollows } from "../project/servers/follows.ts";
import { hasPatchwork } from "../project/servers/patchwork-settings.ts";
import { arrivedIn, search } from "../receive/inbox.ts";
import { Composer } from "../send/compose/composer.ts";
import { RESUME_HINT, unfinishedSend } from "../send/delivery/journal.ts";
import { findRoute } from "../send/delivery/route.ts";
import { countRows, isInconsistent, resetDerived } from "../store/derive.ts";
import { allMails, digestOf, readRaw } from "../store/raw.ts";

export interface Finding {
  check: string;
  /** `unset` is something that is not configured, and that not everyone needs. */
  status: "ok" | "unset" | "warning" | "failed";
  message: string;
  hint?: string;
  /** For the check of the settings: each value in use that a project can set, and where it came from. */
  settings?: { key: string; values: string[]; from: string }[];
}

export interface DoctorOptions {
  /** Contact no server. */
  offline?: boolean;
  /** Work out everything derived again, from the raw mail. */
  rebuild?: boolean;
  onProgress?: OnProgress;
}

type CheckResult = string | Omit<Finding, "check">;

async function checkGit({ repo }: Project): Promise<CheckResult> {
  const version = await repo.gitVersion();
  const [major = 0, minor = 0] = (version.match(/\d+/g) ?? []).map(Number);
  return major > 2 || minor >= 39
    ? version
    : { status: "failed", message: `${version} is too old`, hint: "Install git 2.39 or later." };
}

async function checkBranches({ repo }: Project): Promise<CheckResult> {
  const { branches } = await readIntegration(repo);
  const hint = "Name yours in reroll.branches, most stable first.";
  return branches.length > 0
    ? branches.map(({ name }) => name).join(", ")
    : { status: "warning", message: "there is no integration branch", hint };
}

/** From this many commits on, walking the history without a commit-graph is slow enough to notice. */
const LONG_HISTORY = 20_000;

async function checkHistory({ repo }: Project): Promise<CheckResult> {
  if (existsSync(join(repo.commonDir, "shallow")))
    return "shallow, so a patch that was merged before its first commit shows as new";
  const isOff = repo.config.flag("core.commitGraph") === false;
  if (!isOff && (await hasCommitGraph(repo))) return "it has a commit-graph";
  const tips = tipsOf((await readIntegration(repo)).branches).map(({ oid }) => oid);
  const isLong = (await dateBehind(repo, tips, LONG_HISTORY)) > 0;
  return {
    status: isLong ? "warning" : "unset",
    message: isOff ? "core.commitGraph is off" : "no commit-graph, which speeds up a long history",
    hint: isOff
      ? "Run `git config core.commitGraph true`."
      : "Run `git commit-graph write --reachable --changed-paths`.",
  };
}

async function checkSettings({ repo, defaults }: Project): Promise<CheckResult> {
  const origins = await repo.configOrigins();
  const identity = repo.config.get("sendemail.identity");
  const own = repo.ownConfig
    .preferring("sendemail", identity)
    .entries()
    .flatMap(([key, values]) => {
      const spelt = allowedKey(key)?.spelt;
      return spelt
        ? {
            key: spelt,
            values,
            from:
              origins.get(key.replace(/^sendemail\./, `$&${identity}.`)) ??
              origins.get(key) ??
              "your settings",
          }
        : [];
    });
  const settings = [
    ...own,
    ...defaults.settings.filter(
      ({ key, state }) => state === "used" && !own.some((one) => one.key === key),
    ),
  ].map(({ key, values, from }) => ({
    key,
    values: values.map(publicUrl),
    from,
  }));
  const waiting = untrustedNote(defaults, /./);
  const lines = [
    ...settings.flatMap(({ key, values, from }) => [
      `${key} = ${values.join(", ")}`,
      `  from ${from}`,
    ]),
    ...defaults.settings
      .filter(({ state }) => state === "overridden")
      .map(({ key, from }) => `overridden: ${key} from ${from}`),
    ...defaults.unused.map((what) => `not used: ${what}`),
    ...defaults.problems,
  ];
  const status = defaults.problems.length > 0 || waiting ? "warning" : "ok";
  return { status, message: lines.join("\n") || "none from the project", hint: waiting, settings };
}

async function checkSender(project: Project): Promise<CheckResult> {
  const composer = await Composer.open(project, {});
  const to = unique(composer.configured("to").map(formatPerson)).join(", ");
  const message = `from ${formatPerson(composer.sender)}${to && ` to ${to}`}`;
  return composer.warnings.length > 0
    ? { status: "warning", message: [message, ...composer.warnings].join("; ") }
    : message;
}

async function checkSmtp(project: Project, { offline }: DoctorOptions): Promise<CheckResult> {
  const route = findRoute(project.repo, (await Composer.open(project, {})).config);
  if (offline) return `${route.name}, not contacted`;
  (await route.open()).close();
  return `${route.name} is ready; no mail was sent`;
}

async function checkImap({ repo }: Project, { offline }: DoctorOptions): Promise<CheckResult> {
  const accounts = readAccounts(repo);
  for (const { connect, folders } of accounts) {
    if (offline) break;
    const imap = await connect();
    try {
      for (const folder of folders) await imap.examine(folder);
    } finally {
      await imap.close();
    }
  }
  return accounts
    .map(
      ({ address, folders }) =>
        `${address}: ${folders.join(", ")}${offline ? ", not contacted" : ""}`,
    )
    .join("; ");
}

async function checkArchives(project: Project, { offline }: DoctorOptions): Promise<CheckResult> {
  const follows = readFollows(project.repo.config);
  for (const url of offline ? [] : unique(follows.map((one) => one.url)))
    for await (const _ of search(webOf(project), url, arrivedIn({ from: nowSeconds() }), false))
      break;
  return follows.map(followName).join("; ") + (offline ? ", not contacted" : "");
}

async function checkPatchwork(project: Project, { offline }: DoctorOptions): Promise<CheckResult> {
  const connection = new Connection(project);
  if (!offline) await connection.requireProject(true);
  return connection.name + (offline ? ", not contacted" : "");
}

async function checkStore(
  project: Project,
  { rebuild, onProgress }: DoctorOptions,
): Promise<CheckResult> {
  const { db } = project;
  const hint =
    "Restore the store from a backup, or save what it has with `reroll export`, move it away and import again.";
  const mails = allMails(db);
  const isWhole = ({ id, digest }: (typeof mails)[0], done: number) => {
    onProgress?.({ task: "checking the store", done, total: mails.length });
    return digestOf(readRaw(db, id)) === digest;
  };
  const changed = mails.length - mails.filter(isWhole).length;
  if (changed > 0)
    return {
      status: "failed",
      message: `${plural(changed, "stored mail")} no longer match their checksums`,
      hint,
    };
  const wrong =
    rebuild ||
    (await project
      .refresh(onProgress)
      .then(() => isInconsistent(db))
      .catch(() => true));
  if (wrong) resetDerived(db);
  await project.refresh(onProgress);
  const result = db.checkIntegrity();
  if (result !== "ok")
    return { status: "failed", message: `SQLite finds it damaged: ${result}`, hint };
  return `${plural(mails.length, "mail")} and ${countRows(db, "series")} series${wrong ? ", rebuilt from the raw mail" : ""}`;
}

async function checkUnfinished(project: Project): Promise<CheckResult> {
  await recover(project);
  const send = unfinishedSend(project.db);
  if (send) return { status: "warning", message: `${send} is only partly sent`, hint: RESUME_HINT };
  const [stop] = stops.all(project.db).values();
  if (!stop) return "nothing";
  const hint = `Resolve it in ${conflictPath(project, stop.branch)} and run \`reroll ${stop.command} --continue\`, or --abort.`;
  return {
    status: "warning",
    message: `the ${stop.command} of ${stop.branch} has stopped at a conflict`,
    hint,
  };
}

const CHECKS = {
  git: checkGit,
  branches: checkBranches,
  history: checkHistory,
  settings: checkSettings,
  sender: checkSender,
  smtp: checkSmtp,
  imap: checkImap,
  archives: checkArchives,
  patchwork: checkPatchwork,
  store: checkStore,
  unfinished: checkUnfinished,
};

/** Checks the configuration, the servers and the store. Derived data that is wrong is rebuilt. */
export async function doctor(project: Project, options: DoctorOptions = {}): Promise<Finding[]> {
  const findings: Finding[] = [];
  const { config } = project.repo;
  // Most users have neither, and need no line about that.
  const isUsed = { archives: readFollows(config).length > 0, patchwork: hasPatchwork(config) };
  for (const [check, run] of Object.entries(CHECKS)) {
    if (isUsed[check as keyof typeof isUsed] === false) continue;
    try {
      const result = await run(project, options);
      findings.push({
        check,
        ...(typeof result === "string" ? { status: "ok", message: result } : result),
      });
    } catch (error) {
      if (!(error instanceof RerollError)) throw error;
      findings.push({
        check,
        status: error.details.unset ? "unset" : "failed",
        message: error.message,
        hint: error.hint,
      });
    }
  }
  return findings;
}
