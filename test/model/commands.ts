// The steps that sequences are drawn from. A new command that moves refs or sends mail belongs here.

import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { mbox } from "../support/mail.ts";
import { blobOf, MAILS, placeOf, postingOf, SENDINGS } from "./content.ts";
import {
  branchIn,
  fate,
  number,
  oneOf,
  placeIn,
  seriesIn,
  sometimes,
  step,
  topicIn,
  topicOn,
  topicThat,
  upTo,
} from "./draw.ts";
import { answers } from "./oracle.ts";
import { act, goOn, overlap } from "./run.ts";
import { SENDING, send } from "./sending.ts";
import { pick } from "./world.ts";

/** Draws a function from the world to a command line. */
const line = (inputs, words) =>
  fc.tuple(...inputs).map((values) => (world) => words(world, ...values));
const command = (weight, drawn) =>
  step(weight, [drawn, fate], (world, words, when) => act(world, words(world), when));

const placing = oneOf(
  "",
  "",
  "",
  "-b t",
  "-b t --onto master",
  "-b t --onto next",
  "-b work --onto work",
);
const applyFlags = oneOf(
  [],
  [],
  [],
  [],
  ["--signoff"],
  ["--link"],
  ["--no-trailers"],
  ["--pick", "1"],
  ["-v", "1"],
);

const apply = line([number, placing, applyFlags], (world, at, place, flags) => {
  const series = seriesIn(world, at);
  const name = world.facts.ids[series] ?? postingOf(series, "v1")[0].id;
  return ["apply", name, ...(place.replace("-b t", `-b t${series}`).match(/\S+/g) ?? []), ...flags];
});
const trailers = line([number], (world, at) => {
  const applied = Object.values(world.facts.applied);
  return ["trailers", topicThat(world, (name) => applied.includes(name), at)];
});
const graduate = line(
  [number, oneOf("next", "next", "next", "next", "master", "seen")],
  (world, at, branch) => ["graduate", topicIn(world, at), branch],
);
const revert = line(
  [number, oneOf("next", "next", "next", "next", "master")],
  (world, at, branch) => ["revert", topicOn(world, branch, at), branch],
);
const rebuild = line(
  [
    oneOf("seen", "next"),
    sometimes(2, ["--keep-going"]),
    sometimes(4, ["--without"]),
    number,
    sometimes(8, ["--check", "! grep -q s0p1 a.txt"]),
  ],
  (world, branch, keepGoing, without, at, check) => [
    "rebuild",
    branch,
    ...keepGoing,
    ...check,
    ...without.flatMap((flag) => [flag, topicIn(world, at)]),
  ],
);
const drop = line([number], (world, at) => ["drop", topicOn(world, "seen", at)]);
const mergeUp = line([], () => ["merge-up"]);
const release = line([], (world) => ["release", `1.${world.facts.count}.0`, "--no-sign"]);
const undo = line([], () => ["undo"]);

async function applyFile(world, at, edit, when) {
  const series = seriesIn(world, at);
  const mails = postingOf(series, "v1");
  const { id, line } = mails.at(-1);
  // The real mail is in the store first, so an id always stands for that.
  await world.receive(mails);
  const texts = mails.map(({ text }) => text.replace(`+${line}\n`, `+${line}${edit}\n`));
  world.repo.write(".git/named.mbox", mbox(texts));
  world.log.push(`# the file has "${line}${edit}"`);
  const words = ["apply", ".git/named.mbox", "-b", `file${series}`, "--onto", "master"];
  await act(world, words, when, { edits: { [id]: line + edit } });
}

/** The user adds a file to a series' work tree, if it has one, and then moves or removes that. */
async function checkOut(world, at, flags, when) {
  const series = seriesIn(world, at);
  const name = world.facts.ids[series] ?? postingOf(series, "v1")[0].id;
  const notes = join(world.facts.checkouts[series] ?? "/nowhere", "notes");
  const text = `A note, ${world.facts.count}.\n`;
  const isEdited = existsSync(dirname(notes));
  if (isEdited) writeFileSync(notes, text);
  const { result } = await act(world, ["checkout", name, ...flags], { ...when, killAt: undefined });
  if (result.tip) world.facts.checkouts[series] = result.workTree;
  if (isEdited && !existsSync(notes)) expect(world.repo.reaches(blobOf(text))).toBe(true);
}

const APPLYING = [
  // Mail arrives: some sendings of one series, or any mails in any order.
  step(
    9,
    [number, fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6], { minLength: 1, maxLength: 3 })],
    (world, at, which) => {
      const series = seriesIn(world, at);
      return world.receive(which.flatMap((one) => SENDINGS[series][one]));
    },
  ),
  step(
    2,
    [fc.shuffledSubarray([...MAILS.values()], { minLength: 1, maxLength: 6 })],
    (world, mails) => world.receive(mails),
  ),
  step(1, [number], (world, at) => world.receive(postingOf(seriesIn(world, at), "v1"))),
  command(14, apply),
  step(2, [number, oneOf("", " edited", " edited twice"), fate], applyFile),
  command(4, trailers),
  step(3, [number, oneOf([], [], ["-v", "1"], ["--remove"]), fate], checkOut),
  // The user commits a mailed change, with other indentation.
  step(1, [number, oneOf("master", "next")], (world, at, branch) => {
    const [{ line }] = postingOf(seriesIn(world, at), "v1");
    world.commit(branch, placeOf(line), `      ${line}`);
  }),
];

const INTEGRATING = [
  command(12, graduate),
  step(3, [number, oneOf([], [], ["--ff-only"]), fate], async (world, at, flags, when) => {
    world.tries("config reroll.linear true");
    await act(world, ["graduate", topicIn(world, at), "master", ...flags], when);
    world.tries("config reroll.linear false");
  }),
  command(7, revert),
  step(7, [rebuild, fate], async (world, words, when) => {
    const { announcement } = (await act(world, words(world), when)).result;
    if (!announcement) return;
    world.facts.words.push(`A word of my own, ${world.facts.count}.`);
    appendFileSync(announcement, `${world.facts.words.at(-1)}\n`);
  }),
  command(1, drop),
  command(2, mergeUp),
  command(1, release),
  step(14, [number, number], (world, branch, place) =>
    world.commit(branchIn(world, branch), placeIn(world, place)),
  ),
];

export async function rebuildChangesNoAnswer(world) {
  world.log.push("reroll doctor --offline --rebuild");
  // doctor also finishes an operation that was killed, and that may change an answer.
  await world.repo.ok("doctor --offline");
  const before = await answers(world);
  await world.repo.ok("doctor --offline --rebuild");
  expect(await answers(world)).toEqual(before);
}

const pausedCommand = fc.tuple(
  fc.oneof(apply, trailers, graduate, revert, rebuild, drop, mergeUp, release, undo, send),
  upTo(10),
);
const git = (weight, inputs, run) => step(weight, [number, ...inputs], run);

const ALWAYS = [
  command(4, undo),
  step(3, [number, fate], (world, at, when) =>
    goOn(world, pick(Object.keys(world.facts.stops), at), when),
  ),
  step(
    2,
    [pausedCommand, pausedCommand, oneOf([0, 1, 0, 1], [0, 1, 1, 0])],
    (world, first, second, turns) =>
      overlap(
        world,
        [first, second].map(([words, at]) => ({ words: words(world), step: at })),
        turns,
      ),
  ),
  step(1, [], rebuildChangesNoAnswer),
  git(2, [number], (world, at, place) =>
    world.commit(topicIn(world, at), placeIn(world, place), undefined, "--amend"),
  ),
  git(3, [oneOf("on-top", "aside")], (world, at, name) =>
    world.tries(`branch ${name} ${branchIn(world, at)}`),
  ),
  git(
    2,
    [],
    (world, at) =>
      world.tries(`rebase -q master ${topicIn(world, at)}`) || world.tries("rebase --abort"),
  ),
  git(
    2,
    [],
    (world, at) =>
      world.tries(`checkout -q ${topicIn(world, at)}`) && world.tries("reset -q --hard HEAD~"),
  ),
  git(3, [oneOf("origin", "fork")], (world, at, remote) =>
    world.tries(`push -qf ${remote} ${branchIn(world, at)}`),
  ),
  git(3, [], (world) => world.tries("checkout -q --detach")),
];

/** Any step can come in any sequence, but each sequence leans one way, so that like steps meet. */
function leaning(favoured) {
  const steps = [APPLYING, INTEGRATING, SENDING].flatMap((group) =>
    group.map(({ weight, arbitrary }) => ({
      arbitrary,
      weight: weight * (group === favoured ? 8 : 1),
    })),
  );
  return fc.noBias(
    fc.oneof(...steps, ...ALWAYS.map((one) => ({ ...one, weight: 3 * one.weight }))),
  );
}

export const LEANINGS = [APPLYING, INTEGRATING, APPLYING, INTEGRATING, SENDING, undefined].map(
  leaning,
);
