// Runs reroll in the model's world, has the oracle look, and does what a user does at a conflict.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pausedAt, withFault } from "../support/crash.ts";
import { blobOf, changesIn, render } from "./content.ts";
import * as oracle from "./oracle.ts";

const RESULT_CHECKS = {
  apply: oracle.patchesAreTheMails,
  trailers: oracle.tagsChangeNoFile,
  graduate: oracle.mergesAreWhole,
  revert: oracle.mergesAreWhole,
  drop: oracle.mergesAreWhole,
  rebuild: oracle.mergesAreWhole,
  "merge-up": oracle.mergesAreWhole,
};

/** How often each command ended in each way, to show that the sequences get somewhere. */
export const tally = {};

function ended(world, words, { code, signal, out, err }) {
  const result = signal ? {} : JSON.parse(out);
  const how = words.find((word) => /^--(dry-run|continue|skip|abort)$/.test(word));
  const name = `${words[0]}${how ? ` ${how}` : ""}: ${signal ? "killed" : code}`;
  tally[name] = (tally[name] ?? 0) + 1;
  world.log.push(
    `reroll ${words.join(" ")}  # ${signal ?? code} ${result.error?.message.split("\n")[0] ?? ""}`,
  );
  expect([err, result.error?.code]).not.toContainEqual(
    expect.stringMatching(/unexpected failure|^ +at |^(git|store|usage)$/m),
  );
  return { code, result };
}

async function execute(world, words, killAt) {
  const before = world.refs();
  const fault = killAt ? withFault({ CRASH_AT: killAt }) : {};
  const outcome = await world.repo.run([...words, "--yes", "--json"], fault);
  return { words, before, ...ended(world, words, outcome), after: world.refs() };
}

function checkRefs(world, run, inAnyOrder) {
  oracle.nothingIsLost(world, run);
  oracle.ownershipHolds(world, run);
  oracle.undoRestores(world, run, inAnyOrder);
}

/** The branch that a command's stop is filed under. */
function stopBranch(words, { branch, error }) {
  const named = {
    graduate: words[2],
    revert: words[2],
    rebuild: words[1],
    drop: "seen",
    "merge-up": "master",
  };
  return words[0] === "apply" ? (branch ?? error?.branch) : named[words[0]];
}

/** Checks a result, or notes the stop. `job` is the command as it began. */
function conclude(world, job, run) {
  const { code, result } = run;
  const branch = job.branch ?? stopBranch(job.words, result);
  if (result.branch && code === 0 && job.words[0] === "apply")
    world.facts.focus.topic = result.branch;
  if (result.error?.workTree) world.facts.stops[branch] = { ...job, ...result.error, branch };
  if (code === 0 && !result.aborted)
    RESULT_CHECKS[job.words[0]]?.(world, { ...job, ...run, words: job.words });
  oracle.noMailGoesTwice(world);
  oracle.handworkIsKept(world);
  return result.error?.workTree && branch;
}

/** Keeps what either side added, and drops what either side took away. */
function resolve(world, { workTree, files }) {
  const stage = (number, file) =>
    changesIn(world.repo.git(["-C", workTree, "show", `:${number}:${file}`]));
  const open = world.repo
    .git(["-C", workTree, "diff", "--name-only", "--diff-filter=U"])
    .split("\n");
  for (const file of files.filter((name) => open.includes(name))) {
    const [base, ours, theirs] = [1, 2, 3].map((number) => stage(number, file));
    const kept = [...ours, ...theirs].filter(
      (line) => !base.includes(line) || (ours.includes(line) && theirs.includes(line)),
    );
    writeFileSync(join(workTree, file), render(file, kept));
  }
}

/** What the user may do at a conflict, and the flag that they then give. */
export const AT_A_CONFLICT = {
  resolve: (world, stop) => {
    resolve(world, stop);
    return "--continue";
  },
  commit: (world, stop) => {
    resolve(world, stop);
    world.tries(`-C ${stop.workTree} commit -qam Resolved`);
    return "--continue";
  },
  reset: (world, { workTree }) => {
    world.tries(`-C ${workTree} reset -q --hard`);
    return "--continue";
  },
  skip: () => "--skip",
  abort: () => "--abort",
  "edit and abort": (world, { workTree, files }) => {
    const text = `${readFileSync(join(workTree, files[0]), "utf8")}half done ${world.facts.count}\n`;
    writeFileSync(join(workTree, files[0]), text);
    world.facts.handmade.push(blobOf(text));
    return "--abort";
  },
};

/** An edit that is still in the work tree, after a killed `--abort`, is the user's to write over. */
function doAtConflict(world, stop, how) {
  const inWorkTree = () =>
    stop.files
      .map((file) => join(stop.workTree, file))
      .filter(existsSync)
      .map((path) => blobOf(readFileSync(path, "utf8")));
  const before = stop.files ? inWorkTree() : [];
  const flag = AT_A_CONFLICT[how](world, stop);
  const overwritten = before.filter((blob) => !inWorkTree().includes(blob));
  world.facts.handmade = world.facts.handmade.filter((blob) => !overwritten.includes(blob));
  return flag;
}

export async function goOn(world, branch, { atConflict, killAt }) {
  const [how, ...later] = atConflict;
  const stop = world.facts.stops[branch];
  if (!how || !stop) return;
  const shown = stop.workTree && existsSync(stop.workTree);
  world.log.push(`# at the conflict: ${how}`);
  const flag = shown
    ? doAtConflict(world, stop, how)
    : how.endsWith("abort")
      ? "--abort"
      : "--continue";
  world.tick();
  const run = await execute(world, [stop.words[0], flag, "--branch", branch], killAt);
  if (run.code === 0 || run.result.error?.code === "not-found") delete world.facts.stops[branch];
  oracle.failureMovesNothing(run);
  checkRefs(world, { ...run, words: stop.words });
  if (run.code === 0 && !run.result.aborted) oracle.resultIsTrue(run);
  conclude(world, stop, run);
  if (run.code === null) await recover(world);
  await goOn(world, branch, { atConflict: later });
}

/** After a kill the work tree may lag behind its branch, until the next command. */
async function recover(world) {
  if (world.repo.git("status --porcelain") === "") return;
  world.log.push("reroll doctor --offline");
  await world.repo.ok("doctor --offline");
  expect(world.repo.git("status --porcelain")).toBe("");
}

/** Runs a command after its dry run. `fate` says where it is killed, and what is done at conflicts. */
export async function act(world, words, fate, more = {}) {
  world.tick();
  const dry = words.some((word) => /^--(continue|abort)$/.test(word))
    ? undefined
    : await execute(world, [...words, "--dry-run"]);
  const killsLater = dry?.code === 3 && fate.killAt % 2 === 0;
  const run = await execute(world, words, killsLater ? undefined : fate.killAt);
  const job = { words, began: run.before, ...more };
  oracle.failureMovesNothing(run);
  checkRefs(world, run);
  if (dry) oracle.dryRunWasTrue(world, dry, run);
  if (run.code === 0) oracle.resultIsTrue(run);
  let branch = conclude(world, job, run);
  if (run.code === null) {
    await recover(world);
    branch = dry?.code === 3 && stopBranch(words, dry.result);
    if (branch) world.facts.stops[branch] ??= { ...job, branch };
  } else expect(world.repo.git("status --porcelain")).toBe("");
  if (branch) await goOn(world, branch, { ...fate, killAt: killsLater ? fate.killAt : undefined });
  const namesForce = /(?<!\w)--force(?!-)/.test(run.result.error?.hint) && run.code === 1;
  if (!namesForce || !fate.forces || words.includes("--force") || words[0] === "revert") return run;
  return act(world, [...words, "--force"], fate, more);
}

/** Gives the commands their `turns`. The first starts one and pauses it at its step; the next ends it. */
export async function overlap(world, commands, turns) {
  const running = new Map();
  const turn = async ({ words, step }, at) => {
    const before = world.refs();
    const { began, finish } = running.get(at) ?? {};
    const outcome = await (finish
      ? finish()
      : pausedAt(world.repo, [...words, "--yes", "--json"], step));
    checkRefs(world, { words, before, after: world.refs() }, true);
    if (!finish) {
      world.log.push(`# starts ${words.join(" ")}, to pause at step ${step}`);
      running.set(at, { began: before, finish: outcome.finish });
      return;
    }
    const { code, result } = ended(world, words, outcome);
    const branch = stopBranch(words, result);
    if (result.error?.workTree)
      world.facts.stops[branch] = { words, began, ...result.error, branch };
    if (code === 0 && words[0] === "apply") oracle.patchesAreTheMails(world, { words, result });
  };
  world.tick();
  try {
    for (const at of turns) await turn(commands[at], at);
  } finally {
    await Promise.all([...running.values()].map(({ finish }) => finish()));
  }
  Object.assign(world.facts, { turnedDown: {}, broughtBy: {} });
  oracle.noMailGoesTwice(world);
  expect(world.repo.git("status --porcelain")).toBe("");
}
