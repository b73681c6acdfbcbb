import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { mail, REVIEWED, REVIEWER } from "../support/mail.ts";
import { CLI, folder, lines, Repo, ROOT, start } from "../support/repo.ts";

const REROLL = `'${process.execPath}' '${CLI}'`;
const project = new Repo();
const archive = new Repo();

/** Two versions of a patch and a review of the second, which the maintainer then commits. */
beforeAll(() => {
  project.git("init -q");
  // The judge reads history from the date of the first mail on.
  const hello = mail({ id: "hello", at: -2000 });
  project.commit("Start", { "a.txt": lines(30) });
  const change = (text) => ({ "a.txt": lines(30, { 10: `\t${text}` }) });
  const post = (version, text) => {
    project.branch("topic", { "Change a": change(text) });
    const date = new Date(project.clock * 1000).toUTCString();
    const [patch] = project.post("master..topic", `v${version}`, { flags: [`-v${version}`] });
    return patch
      .replace(/^Date: .*/m, `Date: ${date}`)
      .replace("\n---\n", "\n---\nchange-id: change-a\n");
  };
  const first = post(1, "a first try");
  project.clock += 100;
  const second = post(2, "a second try");
  const review = mail({
    id: "review",
    parent: "v2-1",
    from: REVIEWER,
    subject: "Re: [PATCH v2] Change a",
    at: -500,
    body: `${REVIEWED}\n`,
  });
  project.clock += 1000;
  project.commit(`Change a\n\n${REVIEWED}\nMessage-ID: <v2-1@example.org>`, change("a second try"));

  archive.git("init -q");
  for (const m of [hello, first, second, review]) archive.commit("A mail", { m });
});

function replay(mode, flags = [], command = "") {
  const repositories = [archive, project].map((repo) => join(repo.path, ".git"));
  const args = ["bench/run.mjs", "replay", mode, ...repositories, ...flags];
  return start(process.execPath, args, { cwd: ROOT, env: { REROLL: command } }).done;
}

async function score(mode, flags = [], command = "") {
  const { code, out, err } = await replay(mode, flags, command);
  if (code !== 0) throw new Error(err);
  return { ...JSON.parse(out), misses: err };
}

/** A command that is reroll, but runs a script on the branch that `apply` made. */
function spoiled(script) {
  const after = `if [ "$1" = apply ]; then git checkout -q replay && ${script}; fi`;
  return new Repo().write("spoiled", `#!/bin/sh\n${REROLL} "$@" || exit\n${after}\n`, 0o755);
}

test.each([
  ["landed", 1],
  ["posted", 2],
  ["damaged", 1],
  ["versions", 1],
  ["queue", 1],
])("reroll is right on %s", async (mode, cases) => {
  expect(await score(mode)).toMatchObject({ mode, cases, right: cases, percent: 100, misses: "" });
});

const EDIT = "echo more >>a.txt && git commit -qa --amend --no-edit";

test.each([
  ["wrong-tree", "landed", EDIT],
  ["wrong-tree", "damaged", EDIT],
  ["other-base", "posted", EDIT],
  ["wrong-author", "landed", "git commit -q --amend --no-edit --reset-author"],
  [
    "stray-tag",
    "landed",
    "git commit -q --amend --no-edit --trailer 'Acked-by: X <x@example.org>'",
  ],
  ["refused", "landed", "exit 1"],
])("the judge notices %s on %s", async (verdict, mode, script) => {
  const result = await score(mode, ["--only", "<v2-1@example.org>"], spoiled(script));
  expect(result).toMatchObject({ cases: 1, right: 0, [verdict]: 1, percent: 0 });
  expect(result.misses).toMatch(new RegExp(`^${verdict} .*<v2-1@example.org>.*\n$`));
});

test("git am misses the trailer that came in a reply", async () => {
  expect(await score("landed", ["--tool", "git-am"])).toMatchObject({ right: 0, "missed-tag": 1 });
});

test("a tool that is not installed gets no score", async () => {
  expect(await replay("landed", [], join(folder(), "missing"))).toMatchObject({ code: 1, out: "" });
});

test("export writes each mail twice, and never into a folder that has files", async () => {
  const kept = folder();
  expect(await score("export", ["--keep", kept])).toMatchObject({ messages: 4 });
  expect(readdirSync(join(kept, "maildir/cur"))).toHaveLength(4);
  expect(readFileSync(join(kept, "list.mbox"), "latin1").match(/^From /gm)).toHaveLength(4);
  expect((await replay("export", ["--keep", kept])).err).toContain("new or empty folder");
});
