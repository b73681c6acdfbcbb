// The steps that send mail, to a server that fails.

import fc from "fast-check";
import { refusal } from "../support/smtp.ts";
import { fate, number, oneOf, seriesIn, sometimes, step, upTo } from "./draw.ts";
import { review } from "./reviewing.ts";
import { act, overlap } from "./run.ts";

const BRANCHES = ["mine", "ours"];
const sendOf = (branch) => ["send", branch, "--base", "master"];
export const send = oneOf(...BRANCHES).map((branch) => () => sendOf(branch));

const serverFault = fc.record({
  stage: oneOf("none", "none", "connect", "from", "to", "data", "kept", "kept"),
  nth: upTo(3),
  verdict: oneOf("drop", "drop", 451, 554),
});

/** The server fails once, at the nth time that it gets to a stage. It always names a queue id. */
export function setServer({ smtp }, { stage, nth, verdict } = {}) {
  let count = 0;
  smtp.fault = (now) => {
    if (now === stage && ++count === nth)
      return verdict === "drop" || now === "kept" ? "drop" : refusal(verdict);
    return now === "kept" ? `OK queued as <job${smtp.mails.length}@relay.example.org>` : undefined;
  };
}

function excuse(mails) {
  for (const mail of mails) mail.excused = true;
}

const ending = oneOf("--continue", "--assume-sent", "--assume-lost", "--abort");

async function finish(world, how, fault, when) {
  setServer(world, fault);
  // The doubtful mail is the last one that left.
  if (how === "--assume-lost") excuse(world.smtp.mails.slice(-1));
  const flags = how.startsWith("--assume") ? ["--continue", how] : [how];
  await act(world, ["send", ...flags], when);
  setServer(world);
}

export const SENDING = [
  step(
    6,
    [send, sometimes(5, ["--resend"]), serverFault, fate, ending, serverFault],
    async (world, words, resend, fault, when, how, nextFault) => {
      if (resend.length > 0) excuse(world.smtp.mails);
      setServer(world, fault);
      const { code } = await act(world, [...words(), ...resend], when);
      setServer(world);
      if (code !== 0 && code !== 1) await finish(world, how, nextFault, { atConflict: [] });
    },
  ),
  step(4, [number, serverFault, fate, ending], (world, at, fault, { killAt }, how) => {
    setServer(world, fault);
    return review(world, seriesIn(world, at), killAt, async () => {
      await finish(world, how, undefined, { atConflict: [] });
      // The one mail in doubt counts as sent if the user says so.
      return how === "--assume-sent" || how === "--abort";
    });
  }),
  step(1, [ending, serverFault, fate], finish),
  step(3, [oneOf(...BRANCHES), oneOf("a3", "b3")], (world, branch, place) =>
    world.commit(branch, place),
  ),
  // Two sends and a --continue, each of which may get its turn in the middle of another.
  step(
    2,
    [upTo(24), upTo(8), oneOf([0, 1, 0, 2, 2, 1], [0, 1, 2, 1, 0, 2])],
    (world, first, second, turns) => {
      for (const branch of BRANCHES) world.commit(branch, "b3", undefined, "--amend");
      const commands = [...BRANCHES.map(sendOf), ["send", "--continue"]];
      return overlap(
        world,
        commands.map((words, at) => ({ words, step: [first, second, 99][at] })),
        turns,
      );
    },
  ),
];
