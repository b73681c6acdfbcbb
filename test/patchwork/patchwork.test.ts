import { idOf, mbox } from "../support/mail.ts";
import { startPatchwork, TOKEN } from "../support/patchwork.ts";
import { serve, stopServers } from "../support/public-inbox.ts";
import { lines, threePatches } from "../support/repo.ts";

afterEach(stopServers);

const IDS = ["v1-1", "v1-2", "v1-3", "v2-1"];

async function setUp() {
  const { author, repo, mails } = threePatches();
  const server = await startPatchwork(IDS);
  await repo.config(server.settings).receive(mails);
  const secondVersion = async () => {
    author.branch("two", { "Change a": { "a.txt": lines(30, { 10: "a changed better" }) } });
    const sent = author.post("master..two", "v2", { cover: "Three changes", flags: ["-v2"] });
    await repo.receive(sent);
    return sent[1];
  };
  return { repo, server, secondVersion };
}

test("sync reads states, delegates and checks, and asks once when nothing has happened", async () => {
  const { repo, server } = await setUp();
  for (const [name, state] of [
    ["build", "fail"],
    ["style", "warning"],
    ["build", "success"],
  ])
    server.check("v1-2", name, state);
  await repo.ok("sync");
  const before = server.requests.length;
  await repo.ok("sync");
  expect(server.requests.length - before).toBe(1);
  for (const id of IDS.slice(0, 3))
    server.set(id, { state: "under-review", delegate: { username: "ann" } });
  await repo.ok("sync");
  expect(await repo.json("list")).toMatchObject([
    { patchwork: { state: "under-review", delegate: "ann", check: "warning" } },
  ]);
  expect((await repo.ok("list")).out).toContain("under-review @ann CI:warning");
  expect((await repo.ok("show three")).out).toMatch(
    /delegated to ann\n +CI style: warning, Its words\n +CI build: success/,
  );
  expect(server.requests.filter(({ headers }) => headers.authorization)).toEqual([]);

  server.meddle = ({ url }, response) => url.includes("/events/") && response.writeHead(404).end();
  server.set("v1-1", { state: "deferred" });
  await repo.ok("sync");
  expect(await repo.json("list")).toMatchObject([
    { patchwork: { state: "deferred,under-review" } },
  ]);
  expect(await repo.config({ "pw.project": "typo" }).fails("sync")).toMatch(/no project "typo"/);
});

test("patchwork asks, then sets merged patches with their commit, and older versions to superseded", async () => {
  const { repo, server, secondVersion } = await setUp();
  repo.git("am -q", { input: mbox([await secondVersion()]) });
  expect((await repo.ok("patchwork --dry-run")).out).toMatch(
    /v1 patches 1-3: new -> superseded\n +v2 patch 1: new -> accepted, commit/,
  );
  expect(await repo.fails("patchwork")).toMatch(/--yes/);
  expect(server.writes()).toBe(0);
  await repo.ok("patchwork --yes");
  expect(server.states()).toEqual(["superseded", "superseded", "superseded", "accepted"]);
  expect(server.get("v2-1").commit_ref).toBe(repo.id("HEAD"));
  expect(await repo.json("patchwork --yes")).toEqual({ changes: [] });
});

test("a state that someone has changed since the last read stays, also when it is run again", async () => {
  const { repo, server } = await setUp();
  await repo.ok("sync");
  await repo.ok("mark three changes-requested");
  server.set("v1-1", { state: "deferred" });
  // The second is changed between the plan and its turn.
  server.meddle = ({ headers }) =>
    headers.authorization &&
    server.get("v1-2").state === "new" &&
    !server.set("v1-2", { state: "rejected" });
  expect((await repo.ok("patchwork --yes")).out).toMatch(/someone has set it to deferred/);
  for (const command of ["patchwork --yes", "sync", "patchwork --yes"]) await repo.ok(command);
  expect(server.states().slice(0, 3)).toEqual(["deferred", "rejected", "changes-requested"]);
  await repo.ok("patchwork three --yes");
  expect(new Set(server.states().slice(0, 3))).toEqual(new Set(["changes-requested"]));
});

test("after a failure halfway it does only what is left, and a refusal says why", async () => {
  const { repo, server } = await setUp();
  await repo.ok("mark three rejected");
  repo.config({ "reroll.patchworkState": "rejected=No Thanks" });
  expect((await repo.exits(1, "patchwork --yes")).out).toMatch(
    /Invalid state no-thanks. Expected one of/,
  );
  repo.config({ "reroll.patchworkState": "rejected=deferred" });
  server.meddle = ({ method, url }, response) => {
    if (method !== "PATCH" || !url.endsWith("/2/")) return false;
    // It is carried out, and the answer is lost.
    server.set("v1-2", { state: "deferred" });
    return response.destroy();
  };
  expect(await repo.fails("patchwork --yes")).toMatch(/2 patches could not be updated/);
  const before = server.writes();
  await repo.ok("patchwork --yes");
  expect([server.states(), server.writes() - before]).toEqual([
    ["deferred", "deferred", "deferred", "new"],
    1,
  ]);
});

test("b4's keys count, and the token goes to no other host and into no output", async () => {
  const { repo, server } = await setUp();
  const other = await serve((_, response) => response.end("{}"));
  repo.git("config --remove-section pw");
  repo.commit("Name the project", {
    ".b4-config": `[b4]\npw-url = ${other.url}\npw-project = dev\n`,
  });
  await repo.config({ "b4.pw-key": TOKEN }).ok("mark three reviewing");
  expect(await repo.fails("patchwork --yes")).toMatch(/no Patchwork server is configured/);
  repo.config({ "b4.pw-url": `${server.url}/` });
  server.meddle = ({ method }, response) =>
    method === "PATCH" && response.writeHead(307, { location: other.url }).end();
  const outputs = [
    await repo.exits(1, "patchwork --yes --json"),
    await repo.run("doctor --offline --json"),
  ];
  expect(JSON.stringify(outputs)).not.toContain(TOKEN);
  expect(other.requests).toEqual([]);
  server.meddle = undefined;
  await repo.ok("patchwork --yes");
  expect(server.states()[0]).toBe("under-review");
});

test("the page of a cover letter or a series brings both", async () => {
  const { repo, mails } = threePatches();
  const answers = {
    [`/project/dev/cover/${idOf("v1-0")}/mbox/`]: mbox(mails.slice(0, 1)),
    "/cover/4/mbox/": mbox(mails.slice(0, 1)),
    "/series/7/mbox/": mbox(mails.slice(1)),
    "/api/1.2/covers/": JSON.stringify([{ msgid: `<${idOf("v1-0")}>`, series: [{ id: 7 }] }]),
    "/api/1.2/series/7/": JSON.stringify({ cover_letter: { id: 4 } }),
  };
  const site = await serve(({ url }, response) => response.end(answers[url.split("?")[0]]));
  for (const page of [`/project/dev/cover/${idOf("v1-0")}/`, "/project/dev/list/?series=7"])
    expect(await repo.copy().json(["show", site.url + page])).toMatchObject({
      id: "three-changes",
      versions: [{ complete: true }],
    });
});

test("a sync does not clear the way to overwrite what came after a mark, and archived patches stay", async () => {
  const { repo, server } = await setUp();
  for (const command of ["sync", "mark three reviewing"]) await repo.ok(command);
  server.set("v1-1", { state: "rejected" });
  await repo.ok("sync");
  server.set("v1-2", { archived: true });
  await repo.ok("patchwork --yes");
  expect(server.states().slice(0, 3)).toEqual(["rejected", "new", "under-review"]);
});

test("a lone v2 supersedes only its own patch, and nothing supersedes an accepted one", async () => {
  const { author, repo, mails } = threePatches();
  const server = await startPatchwork(IDS);
  author.branch("lone", { "Change b": { "b.txt": lines(30, { 10: "b changed better" }) } });
  await repo
    .config(server.settings)
    .receive(mails, author.post("master..lone", "v2", { flags: ["-v2"] }));
  await repo.ok(`link ${idOf("v1-0")} ${idOf("v2-1")}`);
  expect((await repo.json("patchwork --dry-run")).changes).toMatchObject([
    { messageId: idOf("v1-2"), to: "superseded" },
  ]);
  server.set("v1-2", { state: "accepted" });
  for (const command of ["sync", "patchwork --yes"]) await repo.ok(command);
  expect(server.states()).toEqual(["new", "accepted", "new", "new"]);
});

test("the mail that a commit names is the accepted one, and an unpushed commit gets a warning", async () => {
  const { author, repo } = threePatches();
  const server = await startPatchwork(["v1-1", "v2-1"]);
  const sent = [1, 2].map((version) =>
    author.post("master..topic~2", `v${version}`, { flags: [`-v${version}`] }),
  );
  await repo.config(server.settings).receive(...sent);
  repo.git("am -q --message-id", { input: mbox(sent[0]) });
  expect((await repo.ok("patchwork --yes")).err).toMatch(/1 commit is not pushed yet/);
  expect(server.states()).toEqual(["accepted", "new"]);
});
