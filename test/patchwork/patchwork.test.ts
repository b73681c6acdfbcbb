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
