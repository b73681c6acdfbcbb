// What users stored with a release opens whole. make-store.ts shows how each store came about.
import { readdirSync } from "node:fs";
import { lines, Repo } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";
import { STORES, unpack } from "./archive.ts";
import { withPage } from "./page.ts";

const RESOLVED = lines(30, { 10: "both" });
const CASES = readdirSync(STORES).flatMap((file) => [
  [file, "as it is"],
  [file, "rebuilt"],
]);

describe.each(CASES)("the store in %s, %s", (file, how) => {
  async function open() {
    const smtp = await startSmtp();
    const { repo, seen } = unpack(file);
    repo.config(smtp.settings);
    if (how === "rebuilt") await repo.ok("doctor --offline --rebuild");
    return { repo, seen, smtp };
  }

  test("has its mail, series, marks, links, topics and what was read", async () => {
    const { repo, seen } = await open();
    const list = await repo.json("list --all");
    expect(list).toMatchObject(seen.list);
    const series = Object.fromEntries(list.map((one) => [one.id, one]));
    expect(series.marked.state).toBe("changes-requested");
    expect(series["early-name"].versions.map(({ messageId }) => messageId)).toEqual([
      "early-0@example.org",
      "late-0@example.org",
    ]);
    expect(await repo.json("topics")).toMatchObject(seen.topics);
    expect((await repo.ok("export")).out).toBe(seen.mbox);
    const { messages } = await repo.json("thread marked");
    expect(messages.slice(0, 3).map(({ messageId, unread }) => [messageId, unread])).toEqual([
      ["marked-0@example.org", false],
      ["marked-1@example.org", false],
      ["unread@example.org", true],
    ]);
  });

  test("knows a patch file with no Message-ID again, and applies it", async () => {
    const { repo, seen } = await open();
    expect(await repo.json("import -", { input: seen.patchFile })).toMatchObject({
      added: 0,
      known: 1,
    });
    expect((await repo.json("show from-a-file")).state).toBe("reviewing");
    const { branch } = await repo.json("apply from-a-file");
    expect(repo.show(`${branch}:file.txt`)).toBe("from a file\n");
  });

  test("sends just the rest of a half-sent series, nothing twice, and then the drafts", async () => {
    const { repo, seen, smtp } = await open();
    await repo.ok("send --continue");
    expect(smtp.subjects()).toEqual(["[PATCH 2/3] Add y", "[PATCH 3/3] Add z"]);
    expect(smtp.mails.splice(0)).toMatchObject(seen.unsent);
    expect((await repo.json("show half-sent")).versions).toMatchObject([{ complete: true }]);

    await repo.fails("send mine --yes");
    await repo.fails("reply marked --tag tested --yes");
    await repo.ok("thanks --yes");
    expect(smtp.mails).toEqual([]);

    await repo.ok("reply marked --patch 1 --yes", { env: { GIT_EDITOR: "true" } });
    expect(smtp.mails.map(({ text }) => text)).toEqual([
      expect.stringContaining("A reply in the making."),
    ]);
    await withPage(repo, async (call) => {
      for (const series of ["marked", "from-a-file"])
        expect((await call("GET", `/api/series/${series}/v1/1`)).content.draft).toEqual(seen.draft);
    });
  });

  test("goes on from both conflicts", async () => {
    const { repo, seen } = await open();
    await repo.exits(3, "apply --continue --branch clash");
    new Repo(seen.applyConflict.workTree).write("b.txt", RESOLVED);
    await repo.ok("apply --continue --branch clash");
    expect(repo.log("ours..clash")).toEqual(["Add before", "Change b", "Add after"]);
    expect(repo.show("clash:b.txt")).toBe(RESOLVED);
    expect(repo.log("ours..clash", "%(trailers:key=Signed-off-by)")).toHaveLength(3);

    const parents = [repo.id("next"), repo.id("ours")];
    new Repo(seen.graduateConflict.workTree).write("a.txt", RESOLVED);
    await repo.ok("graduate --continue");
    expect(repo.id("next^@").split("\n")).toEqual(parents);
    expect(repo.show("next:a.txt")).toBe(RESOLVED);
    expect(repo.git("worktree list").split("\n")).toHaveLength(1);
  });

  test("undoes each step of its history", async () => {
    const { repo, seen } = await open();
    await repo.ok("graduate --abort --branch next");
    for (const step of [/rebuild/, /graduate/, /apply.*change-a/, /apply.*add-a-topic/])
      expect((await repo.json("undo --yes")).description).toMatch(step);
    // These two were made with git, after the rest.
    repo.git("branch -D ours mine");
    expect(repo.git("for-each-ref refs/heads")).toBe(seen.branchesBeforeTopics);
  });

  test("knows the commits that the release made for reroll's own, and replaces them", async () => {
    const { repo, seen } = await open();
    await repo.receive(seen.nextVersion);
    expect(await repo.json("apply add-a-topic")).toMatchObject({
      version: 2,
      replaced: { version: 1 },
    });
    await repo.ok("rebuild seen --without ours");
    expect(repo.show("seen:topic.txt")).toBe("version 2\n");
  });
});
