// Has a release write a repository with unfinished work of every kind, and packs it into stores/.
// It runs under jest for the sake of the helpers; README.md has the command.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DAY, posting, REVIEWED, reply } from "../support/mail.ts";
import { lines } from "../support/repo.ts";
import { refusal, startSmtp } from "../support/smtp.ts";
import { NEUTRAL, pack } from "./archive.ts";
import { BuildRepo } from "./build.ts";
import { withPage } from "./page.ts";
import { changed } from "./scenarios/discussion.ts";
import { dropFreeSpace, tracesIn } from "./traces.ts";

function startProject() {
  const repo = new BuildRepo(join(NEUTRAL, "project"));
  mkdirSync(repo.path);
  repo.git("init -q --template=");
  repo.commit("Start", { "a.txt": lines(30), "b.txt": lines(30) });
  for (const name of ["next", "seen"]) repo.git(["branch", name]);
  return repo;
}

async function sortMail(repo, author) {
  await repo.receive(
    posting("marked", ["m.c"], { title: "Marked" }),
    posting("early", ["e.c"], { title: "Early name" }),
    posting("late", ["l.c"], { title: "Other words", version: 2, at: DAY }),
  );
  await repo.ok("mark marked changes-requested");
  await repo.ok("link early-name other-words");
  await repo.ok("thread marked");
  await repo.receive(reply("unread", "marked-1", REVIEWED));

  author.branch("file", { "From a file": { "file.txt": "from a file\n" } });
  const patchFile = `${author.git("format-patch --stdout --no-signature master..file")}\n`;
  writeFileSync(join(NEUTRAL, "bare.patch"), patchFile);
  await repo.ok("import ../bare.patch");
  await repo.ok("mark from-a-file reviewing");
  return { patchFile };
}

async function draftReviews(repo) {
  const draft = {
    comments: { 1: "A comment in the making." },
    closing: "So far.",
    tags: ["acked"],
  };
  await withPage(repo, async (call) => {
    for (const series of ["marked", "from-a-file"])
      expect((await call("PUT", `/api/series/${series}/v1/1/draft`, draft)).status).toBe(200);
  });
  const env = { GIT_EDITOR: "echo 'A reply in the making.' >>" };
  await repo.ok("reply marked --patch 1 --dry-run", { env });
  await repo.ok("reply marked --tag tested --yes");
  return { draft };
}

async function makeTopics(repo, author) {
  const post = (version) => {
    author.branch("topic", { "Add a topic": { "topic.txt": `version ${version}\n` } });
    return author.post("master..topic", `topic-v${version}`, { flags: [`-v${version}`] });
  };
  author.branch("cooking", { "Change a": changed("a", "theirs") });
  await repo.receive(post(1), author.post("master..cooking", "cooking"));
  const before = repo.git("for-each-ref refs/heads");
  for (const step of [
    "apply add-a-topic",
    "apply change-a",
    "graduate change-a next",
    "rebuild seen",
  ])
    await repo.ok(step);
  await repo.ok("note change-a Cooking.");
  await repo.ok("thanks --yes");
  return { branchesBeforeTopics: before, nextVersion: post(2) };
}

async function stopAtConflicts(repo, author) {
  author.branch("clash", {
    "Add before": { "before.txt": "before\n" },
    "Change b": changed("b", "theirs"),
    "Add after": { "after.txt": "after\n" },
  });
  await repo.receive(author.post("master..clash", "clash", { cover: "Clash" }));
  repo.branch("ours", { "Change both": { ...changed("a", "ours"), ...changed("b", "ours") } });
  const stop = async (command) => JSON.parse((await repo.exits(3, `${command} --json`)).out).error;
  return {
    applyConflict: await stop("apply clash --onto ours --signoff -b clash"),
    graduateConflict: await stop("graduate ours next"),
  };
}

async function sendHalf(repo, smtp) {
  repo.branch("mine", { "Add x": { x: "x\n" }, "Add y": { y: "y\n" }, "Add z": { z: "z\n" } });
  await repo.ok("cover mine --file -", { input: "Half sent\n\nWhy.\n" });
  smtp.take();
  smtp.fault = (stage) => (stage === "data" && smtp.mails.length === 2 ? refusal(451) : undefined);
  await repo.exits(3, "send mine --cc copy@example.org --yes");
  smtp.take();
  smtp.fault = () => undefined;
  // A copy goes on, to learn what the release itself would have sent.
  await BuildRepo.of(repo.copy()).ok("send --continue");
  return { unsent: smtp.mails.map(({ from, to, raw }) => ({ from, to, raw })) };
}

test("a release writes a store", async () => {
  if (!process.env.REROLL_BUILD)
    throw new Error("set REROLL_BUILD to the dist folder of a release");
  // This fails if the folder is there already, so that only our own is ever removed.
  mkdirSync(NEUTRAL);
  try {
    const smtp = await startSmtp();
    const repo = startProject();
    const author = repo.clone();
    repo.config(smtp.settings);
    const seen = {
      ...(await sortMail(repo, author)),
      ...(await draftReviews(repo)),
      ...(await makeTopics(repo, author)),
      ...(await stopAtConflicts(repo, author)),
      ...(await sendHalf(repo, smtp)),
      list: await repo.json("list --all"),
      topics: await repo.json("topics"),
      mbox: (await repo.ok("export")).out,
    };
    // No test may reach for a port that it has not opened itself.
    repo.git("config --remove-section sendemail");
    writeFileSync(join(NEUTRAL, "seen.json"), JSON.stringify(seen, null, 2));
    dropFreeSpace(repo);
    expect(tracesIn(repo)).toEqual([]);
    pack((await repo.ok("--version")).out.trim());
  } finally {
    rmSync(NEUTRAL, { recursive: true });
  }
});
