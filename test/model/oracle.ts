// What must hold after a command. A `run` has the command's `words`, the refs `before` and `after`
// it, its exit `code` and its `result`. A stopped command keeps the refs that it `began` with.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { MAILS } from "./content.ts";
import { head, INTEGRATION } from "./world.ts";

function demand(rule, offenders) {
  expect({ rule, offenders }).toEqual({ rule, offenders: [] });
}

const without = (lines, ...others) => lines.filter((line) => !others.flat().includes(line));
const isKeeper = (name) => name.startsWith("refs/reroll/_replaced/");

export function movedRefs(before, after) {
  return Object.keys({ ...before, ...after })
    .filter((name) => before[name] !== after[name] && !isKeeper(name))
    .sort();
}

function commitsIn({ repo }, tips, others) {
  const input = [...tips, ...others.map((tip) => `^${tip}`), ""].join("\n");
  const rows = repo.git(["log", "--stdin", "--format=%H %s"], { input }).split("\n");
  return rows.filter(Boolean).map((row) => ({ commit: row.slice(0, 40), title: row.slice(41) }));
}

/** Stronger than asked: whatever a ref led to, a ref still leads to. */
export function nothingIsLost(world, { before, after }) {
  const gone = Object.keys(before).filter((name) => before[name] !== after[name]);
  if (gone.length === 0) return;
  const lost = commitsIn(
    world,
    gone.map((name) => before[name]),
    Object.values(after),
  );
  demand("no commit becomes unreachable", lost);
}

export function handworkIsKept({ repo, facts }) {
  const drafts = join(repo.path, ".git/reroll/drafts");
  const texts = existsSync(drafts)
    ? readdirSync(drafts).map((name) => readFileSync(join(drafts, name), "utf8"))
    : [];
  demand(
    "no word in a draft is lost",
    facts.words.filter((words) => !texts.join().includes(words)),
  );
  if (facts.handmade.length === 0 || Object.keys(facts.stops).length > 0) return;
  demand(
    "what was resolved by hand stays reachable",
    facts.handmade.splice(0).filter((blob) => !repo.reaches(blob)),
  );
}

/** Without --force, a branch keeps the user's commits, and none that is shared is rewritten. */
export function ownershipHolds(world, { words, before, after }) {
  const [command] = words;
  if (words.includes("--force") || command === "undo") return;
  for (const ref of movedRefs(before, after).filter(
    (name) => before[name] && name.startsWith(head("")),
  )) {
    const branch = ref.slice(head("").length);
    const dropped = commitsIn(world, [before[ref]], [after[ref]]);
    if (dropped.length === 0) continue;
    const titles = commitsIn(world, [after[ref]], []).map(({ title }) => title);
    const others = Object.keys(before).filter(
      (name) =>
        /^refs\/(heads|remotes\/origin)\//.test(name) && name !== ref && !name.endsWith("/seen"),
    );
    // next and seen are rebuilt by design, and may lose what a topic or a lower branch still has.
    const safe = INTEGRATION.includes(branch)
      ? others.filter((name) => !name.endsWith(`/${branch}`))
      : others.filter((name) => /\/(master|maint)$/.test(name));
    const exposed = commitsIn(
      world,
      [before[ref]],
      [after[ref], ...safe.map((name) => before[name])],
    );
    demand(
      `${branch} keeps the user's commits`,
      exposed.filter(
        ({ title }) => world.facts.byUser[title] === branch && !titles.includes(title),
      ),
    );
    if (INTEGRATION.includes(branch)) continue;
    const alone = commitsIn(
      world,
      [before[ref]],
      others.map((name) => before[name]),
    ).map(({ commit }) => commit);
    const rewritten = dropped.filter(
      ({ commit }) => command === "trailers" || world.facts.applied[commit] === branch,
    );
    demand(
      "no shared commit is rewritten",
      rewritten.filter(({ commit }) => !alone.includes(commit)),
    );
  }
}

export function failureMovesNothing({ code, before, after }) {
  if (code === 1 || code === 2)
    demand("a command that fails moves no ref", movedRefs(before, after));
}

/** What a result says, less what a dry run cannot know. */
function outline({ repo }, command, result) {
  const treeOf = (commit) => commit && repo.tree(commit);
  const { commits, steps, refs } = result;
  if (command === "apply") {
    const made = commits.map(({ commit, ...rest }) => ({ ...rest, tree: treeOf(commit) }));
    return [result.branch, result.base, made, result.skipped];
  }
  if (command === "trailers") return commits.map(({ subject, added }) => [subject, added]);
  if (command === "checkout") return [result.workTree, result.tip];
  if (command === "undo") return [result.description, refs];
  if (command === "release") return [result.tag, result.commit, refs];
  if (command === "send") return (result.mails ?? result.sent).map(({ subject }) => subject);
  return [
    steps.map(({ kind, name, into, commit }) => [kind, name, into, treeOf(commit)]),
    result.leftOut,
    refs.map(({ ref, from, to }) => [ref, from, treeOf(to)]),
  ];
}

export function dryRunWasTrue(world, dry, run) {
  demand("a dry run moves no ref", movedRefs(dry.before, dry.after));
  // A dry run runs no check.
  if (run.code !== 0 || run.words.includes("--check")) return;
  expect({ dryRun: dry.code }).toEqual({ dryRun: 0 });
  expect(outline(world, run.words[0], run.result)).toEqual(
    outline(world, run.words[0], dry.result),
  );
}

/** The refs that moved are those that the result names, and are where it says. */
export function resultIsTrue({ words: [command], result, before, after }) {
  const { branch, moved, commits, refs = [], tag } = result;
  const changes =
    branch && commits ? (moved ? [{ ref: head(branch), to: commits.at(-1).commit }] : []) : refs;
  const said = changes.filter(({ ref, to }) => before[ref] !== to);
  const actual = movedRefs(before, after).filter(
    (name) => name !== `refs/tags/${tag}` && command !== "send",
  );
  expect(actual.map((ref) => [ref, after[ref]])).toEqual(
    said.map(({ ref, to }) => [ref, to]).sort(),
  );
}

/** `edits` are the lines that the named file has in place of the mails' own. */
export function patchesAreTheMails(world, { words, result, edits = {} }) {
  const lineOf = (id) => edits[id] ?? MAILS.get(id).line;
  for (const { commit, messageId, method } of result.commits) {
    const [text, parent] = world.repo.git(["show", "-s", "--format=%B%x00%P", commit]).split("\0");
    const [before, after] = [world.linesOf(parent), world.linesOf(commit)];
    const added = without(after, before).filter(
      (line) => method !== "resolved" || line === lineOf(messageId),
    );
    expect({ messageId, added, removed: without(before, after) }).toEqual({
      messageId,
      added: [lineOf(messageId)],
      removed: [],
    });
    const given = [...MAILS.values()]
      .filter(({ about }) => about === lineOf(messageId))
      .map(({ tag }) => tag);
    demand(
      "a tag goes only to the text that it was given to",
      without(text.match(/^Reviewed-by: .*/gm) ?? [], given),
    );
    world.own(lineOf(messageId), result.branch);
    world.facts.applied[commit] = result.branch;
  }
  const present = result.skipped.filter(({ reason }) => reason.startsWith("already in the base"));
  demand(
    "a patch is skipped as present only if it is",
    without(
      present.map(({ messageId }) => lineOf(messageId)),
      world.linesOf(result.base),
    ),
  );
  const taken = [...result.commits, ...result.skipped].filter(
    ({ role }) => role !== "prerequisite",
  );
  const mails = taken.map(({ messageId }) => MAILS.get(messageId));
  if (!words.includes("--pick"))
    expect({ patches: mails.length }).toEqual({ patches: mails[0].total });
}

export function tagsChangeNoFile({ repo }, { result, before, after }) {
  const ref = head(result.branch);
  expect(repo.tree(after[ref])).toBe(repo.tree(before[ref]));
}

function leftOutStaysOut(world, { began, result }, topic, now, base) {
  const tip = began[head(topic)];
  // A topic that was forked from the middle of this one has as good a claim to those commits.
  const forks = result.steps
    .filter(
      ({ kind, name }) =>
        kind === "merge" && began[head(name)] && !world.repo.has(began[head(name)], tip),
    )
    .flatMap(({ name }) => world.linesOf(began[head(name)]));
  demand(
    `${topic} is left out whole`,
    without(
      world.ownLines(topic, tip).filter((line) => now.includes(line)),
      base,
      forks,
    ),
  );
}

export function mergesAreWhole(world, run) {
  const { words, began, after, result } = run;
  const [command, topic] = words;
  const { facts } = world;
  if (command === "merge-up") {
    facts.broughtBy = {};
    return;
  }
  const branch = { rebuild: words[1], drop: "seen" }[command] ?? words[2];
  const [was, now] = [began, after].map((refs) => world.linesOf(refs[head(branch)]));
  const lower = world.linesOf(began[head(INTEGRATION[INTEGRATION.indexOf(branch) - 1])]);
  const tip = began[head(topic)];
  const leftOut = result.leftOut.map(({ name }) => name);
  if (command === "rebuild" || command === "drop") {
    delete facts.broughtBy[branch];
    if (command === "drop") facts.turnedDown[topic] = tip;
    const turnedDown = Object.keys(facts.turnedDown).filter(
      (name) => facts.turnedDown[name] === began[head(name)],
    );
    const unwanted = words.filter((_, at) => words[at - 1] === "--without");
    const asked = {
      drop: [topic],
      rebuild: branch === "seen" ? [...unwanted, ...turnedDown] : unwanted,
    }[command];
    for (const name of [...leftOut, ...asked].filter((one) => began[head(one)]))
      leftOutStaysOut(world, run, name, now, lower);
    if (branch === "next")
      demand("a rebuild of next brings nothing back", without(now, was, lower));
  } else if (leftOut.length > 0) expect({ skipped: now }).toEqual({ skipped: was });
  else if (command === "graduate") {
    delete facts.turnedDown[topic];
    demand(`${topic} brings only what it has`, without(now, was, world.linesOf(tip)));
    // What a topic has from a rebase onto master is its base, even if it once was its own.
    const line = (rev) => world.repo.git(`rev-list --first-parent ${rev}`).split("\n");
    const inMaster = line(began[head("master")]);
    const base = world.linesOf(line(tip).find((commit) => inMaster.includes(commit)));
    if (!words.includes("--force"))
      demand(`${topic} graduates whole`, without(world.ownLines(topic, tip), now, base));
    facts.broughtBy[branch] ??= {};
    for (const line of without(now, was)) facts.broughtBy[branch][line] = topic;
  } else {
    facts.turnedDown[topic] = tip;
    demand(
      `${topic} is reverted whole`,
      without(
        world.ownLines(topic, tip).filter((line) => now.includes(line)),
        lower,
      ),
    );
    const others = without(was, now).filter(
      (line) => (facts.broughtBy[branch]?.[line] ?? topic) !== topic,
    );
    // A branch with no commit of its own is another name for the commits that it was made at.
    const isAlias = !Object.values(facts.owners).some((owners) => owners.includes(topic));
    const isTopics = (line) =>
      isAlias ? world.linesOf(tip).includes(line) : facts.owners[line]?.includes(topic);
    const stable = without(was, now).filter((line) => lower.includes(line) && !isTopics(line));
    demand("a revert leaves in what the branch below has", stable);
    demand("a revert leaves other topics in", without(others, world.ownLines(topic, tip)));
  }
}

/** Notes a change of refs, or checks that an undo took back the last such change. */
export function undoRestores({ facts }, { words, before, after }, inAnyOrder = false) {
  const moved = movedRefs(before, after).filter((name) => /^refs\/(heads|tags)\//.test(name));
  if (moved.length === 0) return;
  if (words[0] !== "undo") {
    facts.moves.push({ refs: moved.map((ref) => [ref, before[ref]]), inAnyOrder });
    return;
  }
  const isBack = (refs) => (move) => move.refs.every(([ref, from]) => refs[ref] === from);
  const open = facts.moves.filter((move) => !isBack(before)(move));
  // An undo that overlaps another command may have come before it.
  const lasts = open.slice(inAnyOrder && open.at(-1)?.inAnyOrder ? -2 : -1);
  const candidates = open.filter(
    (move) => lasts.includes(move) || (move.inAnyOrder && lasts.some((last) => last.inAnyOrder)),
  );
  const undone = candidates.findLast(
    (move) =>
      isBack(after)(move) &&
      without(
        moved,
        move.refs.map(([ref]) => ref),
      ).length === 0,
  );
  demand("undo restores every ref of the last change, and no other", undone ? [] : moved);
  const at = facts.moves.indexOf(undone);
  facts.moves = facts.moves.filter(
    (move, index) => index < at || (index > at && open.includes(move)),
  );
  Object.assign(facts, { turnedDown: {}, broughtBy: {} });
}

export function noMailGoesTwice({ smtp }) {
  const keys = smtp.mails
    .filter(({ excused }) => !excused)
    .flatMap(({ to, subject, text }) => {
      const patch = `${subject} ${text.match(/^\+.*change .*|^ {2}Work-\d+/gm)}`;
      // A review is also sent twice if one of its comments comes again in another mail.
      const said = text.match(/^Remark \d+\./gm) ?? [patch];
      return to.flatMap((address) => said.map((what) => `${address} ${what}`));
    });
  demand(
    "nobody gets a mail twice",
    keys.filter((key, at) => keys.indexOf(key) < at),
  );
  const parents = smtp.mails.flatMap((mail) => mail.parents);
  demand(
    "no mail answers a queue id",
    parents.filter((id) => id.endsWith("@relay.example.org")),
  );
}

export async function answers({ repo }) {
  return [await repo.json("list --all"), await repo.json("topics")];
}
