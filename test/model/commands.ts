// The steps that sequences are drawn from. A new command that moves refs or sends mail belongs here.

import { appendFileSync } from "node:fs";
import fc from "fast-check";
import { mbox } from "../support/mail.ts";
import { refusal } from "../support/smtp.ts";
import { MAILS, PLACES, placeOf, postingOf, SENDINGS } from "./content.ts";
import { answers } from "./oracle.ts";
import { AT_A_CONFLICT, act, goOn, overlap } from "./run.ts";
import { INTEGRATION, pick } from "./world.ts";

/** fast-check favours small and edge values; the model wants them even. */
const oneOf = (...values) => fc.noBias(fc.constantFrom(...values));
const upTo = (most) => fc.noBias(fc.integer({ min: 1, max: most }));
const sometimes = (times, value, otherwise = []) =>
  oneOf(value, ...Array(times - 1).fill(otherwise));
const series = oneOf(0, 1, 2);
const number = upTo(60);
const force = sometimes(10, ["--force"]);

const fate = fc.record({
  killAt: fc.oneof(
    { arbitrary: fc.constant(undefined), weight: 6 },
    { arbitrary: upTo(14), weight: 1 },
  ),
  atConflict: fc.oneof(
    { arbitrary: fc.constant([]), weight: 1 },
    {
      arbitrary: fc
        .array(oneOf("resolve", "resolve", "resolve", "skip", ...Object.keys(AT_A_CONFLICT)), {
          minLength: 3,
          maxLength: 3,
        })
        .map((ways) => [...ways, "abort"]),
      weight: 7,
    },
  ),
});

const topicIn = (world, at) => pick(world.topics(), at);
/** Topics that the branch has, where there are any: a revert of another is only ever refused. */
function topicOn(world, branch, at) {
  const titles = world.repo.git(["log", "--first-parent", "--format=%s", branch]);
  const merged = world.topics().filter((name) => titles.includes(`'${name}'`));
  return merged.length > 0 ? pick(merged, at) : topicIn(world, at);
}

const onTopic = (count) => ["-b", `t${count}`];
const placing = oneOf(
  () => [],
  () => [],
  onTopic,
  (count) => [...onTopic(count), "--onto", "master"],
  (count) => [...onTopic(count), "--onto", "master"],
  (count) => [...onTopic(count), "--onto", "next"],
  () => ["-b", "work", "--onto", "work"],
);

/** Each gives a function from the world to a command line. */
const LINES = {
  apply: fc
    .tuple(
      series,
      placing,
      oneOf([], [], [], ["--signoff"], ["--link"], ["--no-trailers"], ["--pick", "1"], ["-v", "1"]),
      force,
    )
    .map(([count, place, flags, forced]) => (world) => {
      const name = world.facts.ids[count] ?? postingOf(count, "v1")[0].id;
      return ["apply", name, ...place(count), ...flags, ...forced];
    }),
  trailers: fc.tuple(number, force).map(([at, forced]) => (world) => {
    const applied = world
      .topics()
      .filter((name) => Object.values(world.facts.applied).includes(name));
    return ["trailers", pick(applied, at) ?? "mine", ...forced];
  }),
  graduate: fc
    .tuple(
      number,
      oneOf("next", "next", "next", "master", "seen"),
      oneOf(topicIn, (world, at) => topicOn(world, "next", at)),
    )
    .map(([at, branch, choose]) => (world) => ["graduate", choose(world, at), branch]),
  revert: fc
    .tuple(number, oneOf("next", "next", "next", "master"))
    .map(([at, branch]) => (world) => ["revert", topicOn(world, branch, at), branch]),
  rebuild: fc
    .tuple(
      oneOf("seen", "next"),
      sometimes(2, ["--keep-going"]),
      sometimes(4, true, false),
      number,
      force,
      sometimes(8, ["--check", "! grep -q s0p1 a.txt"]),
    )
    .map(([branch, keepGoing, leavesOut, at, forced, check]) => (world) => [
      ...["rebuild", branch, ...keepGoing, ...forced, ...check],
      ...(leavesOut ? ["--without", topicIn(world, at)] : []),
    ]),
  drop: number.map((at) => (world) => ["drop", topicOn(world, "seen", at)]),
  mergeUp: fc.constant(() => ["merge-up"]),
  release: fc.constant((world) => ["release", `1.${world.facts.count}.0`, "--no-sign"]),
  undo: force.map((forced) => () => ["undo", ...forced]),
  send: oneOf("mine", "mine", "work").map((branch) => () => ["send", branch, "--base", "v1.0.0"]),
};

/** The server fails once, at the nth time that it gets to a stage. It always names a queue id. */
const serverFault = fc.record({
  stage: oneOf("none", "none", "connect", "from", "to", "data", "kept", "kept"),
  nth: upTo(3),
  verdict: oneOf("drop", "drop", 451, 554),
});

export function setServer({ smtp }, { stage, nth, verdict } = {}) {
  let count = 0;
  smtp.fault = (now) => {
    if (now === stage && ++count === nth)
      return verdict === "drop" || now === "kept" ? "drop" : refusal(verdict);
    return now === "kept" ? `OK queued as <job${smtp.mails.length}@relay.example.org>` : undefined;
  };
}

const excuse = (mails) => {
  for (const mail of mails) mail.excused = true;
};

async function finishSend(world, how, fault, when) {
  if (how === "leave") return;
  setServer(world, fault);
  // The doubtful mail is the last one that left.
  if (how === "--assume-lost") excuse(world.smtp.mails.slice(-1));
  const flags = how.startsWith("--assume") ? ["--continue", how] : [how];
  await act(world, ["send", ...flags], when);
  setServer(world);
}

const sendEnding = oneOf("--continue", "--assume-sent", "--assume-lost", "--abort", "leave");

function step(weight, inputs, run) {
  const arbitrary = fc.tuple(...inputs).map((values) => ({
    check: () => true,
    run: (_model, world) => run(world, ...values),
    toString: () => "step",
  }));
  return { weight, arbitrary };
}

const command = (weight, line) =>
  step(weight, [line, fate], (world, words, when) => act(world, words(world), when));
const anyBranch = (world, at) => pick([...world.topics(), ...world.topics(), ...INTEGRATION], at);

const STEPS = [
  // Mail arrives: whole sendings, or single mails in any order.
  step(7, [fc.shuffledSubarray(SENDINGS, { minLength: 2, maxLength: 5 })], (world, sendings) =>
    world.receive(sendings.flat()),
  ),
  step(
    2,
    [fc.shuffledSubarray([...MAILS.values()], { minLength: 1, maxLength: 6 })],
    (world, mails) => world.receive(mails),
  ),
  step(2, [series], (world, count) => world.receive(postingOf(count, "v1"))),

  command(14, LINES.apply),
  step(
    3,
    [series, oneOf("", " edited", " edited twice"), force, fate],
    (world, count, edit, forced, when) => {
      const mails = postingOf(count, "v1");
      const { id, line } = mails.at(-1);
      // The real mail is in the store first, so an id always stands for that.
      const texts = mails.map(({ text }) => text.replace(`+${line}\n`, `+${line}${edit}\n`));
      world.repo.write(".git/named.mbox", mbox(texts));
      world.log.push(`# the file has "${line}${edit}"`);
      const words = [
        "apply",
        ".git/named.mbox",
        "-b",
        `file${count}`,
        "--onto",
        "master",
        ...forced,
      ];
      return world
        .receive(mails)
        .then(() => act(world, words, when, { edits: { [id]: line + edit } }));
    },
  ),
  command(5, LINES.trailers),
  command(14, LINES.graduate),
  command(8, LINES.revert),
  step(9, [LINES.rebuild, fate], async (world, words, when) => {
    const { announcement } = (await act(world, words(world), when)).result;
    if (!announcement) return;
    world.facts.words.push(`A word of my own, ${world.facts.count}.`);
    appendFileSync(announcement, `${world.facts.words.at(-1)}\n`);
  }),
  command(2, LINES.drop),
  command(2, LINES.mergeUp),
  command(1, LINES.release),
  command(5, LINES.undo),
  step(4, [number, fate], (world, at, when) =>
    goOn(world, pick(Object.keys(world.facts.stops), at), when),
  ),

  // The user's own git.
  step(16, [number, oneOf(...PLACES, "a0", "a1", "b2")], (world, at, place) =>
    world.commit(anyBranch(world, at), place),
  ),
  step(2, [series, oneOf("master", "next")], (world, count, branch) => {
    const [{ line }] = postingOf(count, "v1");
    world.commit(branch, placeOf(line), `      ${line}`);
  }),
  step(2, [number, oneOf(...PLACES)], (world, at, place) =>
    world.commit(topicIn(world, at), place, undefined, "--amend"),
  ),
  step(3, [number, oneOf("on-top", "aside")], (world, at, name) =>
    world.tries(`branch ${name} ${anyBranch(world, at)}`),
  ),
  step(
    2,
    [number],
    (world, at) =>
      world.tries(`rebase -q master ${topicIn(world, at)}`) || world.tries("rebase --abort"),
  ),
  step(
    2,
    [number],
    (world, at) =>
      world.tries(`checkout -q ${topicIn(world, at)}`) && world.tries("reset -q --hard HEAD~"),
  ),
  step(3, [number, oneOf("origin", "fork")], (world, at, remote) =>
    world.tries(`push -qf ${remote} ${anyBranch(world, at)}`),
  ),
  step(3, [], (world) => world.tries("checkout -q --detach")),

  step(
    5,
    [LINES.send, sometimes(5, ["--resend"]), serverFault, fate, sendEnding, serverFault],
    async (world, words, resend, fault, when, ending, nextFault) => {
      if (resend.length > 0) excuse(world.smtp.mails);
      setServer(world, fault);
      const { code } = await act(world, [...words(world), ...resend], when);
      setServer(world);
      if (code !== 0 && code !== 1) await finishSend(world, ending, nextFault, { atConflict: [] });
    },
  ),
  step(1, [sendEnding, serverFault, fate], finishSend),

  step(
    3,
    [
      fc.array(fc.tuple(fc.oneof(...Object.values(LINES)), upTo(10)), {
        minLength: 2,
        maxLength: 2,
      }),
      oneOf([0, 1], [1, 0]),
    ],
    (world, lines, order) =>
      overlap(
        world,
        lines.map(([words, at]) => ({ words: words(world), step: at })),
        order,
      ),
  ),
  step(
    1,
    [upTo(24), upTo(8), oneOf([0, 1, 2], [1, 0, 2], [2, 1, 0])],
    (world, first, second, order) => {
      const lines = [
        ["send", "mine", "--base", "v1.0.0"],
        ["send", "work", "--base", "v1.0.0"],
        ["send", "--continue"],
      ];
      return overlap(
        world,
        lines.map((words, at) => ({ words, step: [first, second, 1][at] })),
        order,
      );
    },
  ),
  step(1, [], rebuildChangesNoAnswer),
];

export async function rebuildChangesNoAnswer(world) {
  world.log.push("reroll doctor --offline --rebuild");
  // doctor also finishes an operation that was killed, and that may change an answer.
  await world.repo.ok("doctor --offline");
  const before = await answers(world);
  await world.repo.ok("doctor --offline --rebuild");
  expect(await answers(world)).toEqual(before);
}

export const anyStep = fc.noBias(fc.oneof(...STEPS));
