import { existsSync } from "node:fs";
import { SELF } from "../support/contributor.ts";
import { REVIEWED, reply } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { lines, Repo, threePatches } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

const FINDER = `#!/bin/sh\ntouch .git/ran\nsed -n 's,^+++ b/\\(.\\).*,\\1-owner@example.org,p'\n`;

/** A newcomer's clone, with two commits on a branch, of a project that has these files. */
function newcomer(files) {
  const upstream = Repo.create();
  for (const [name, text] of Object.entries(files)) upstream.write(name, text, 0o755);
  upstream.commit("State the rules");
  const repo = upstream.clone().config(SELF);
  repo.git("checkout -qb fix-things");
  for (const name of ["a", "b"])
    repo.commit(`Change ${name}`, { [`${name}.txt`]: lines(30, { 10: "changed" }) });
  return { upstream, repo };
}

const emails = (people) =>
  people.map(({ email }) => email).filter((one) => one !== "author@example.org");
const audience = async (repo) =>
  (await repo.json("send -n")).mails.map(({ to, cc, bcc }) =>
    emails([...to, ...cc, ...bcc]).join(" "),
  );

test("the user's settings win over their b4 keys, those over .reroll/config, and that over .b4-config", async () => {
  const { repo } = newcomer({
    ".b4-config":
      "[b4]\nsend-series-to = B4 <b4@example.org>\nsend-series-cc = cc@example.org\nsend-prefixes = net\n",
    ".reroll/config": "\ufeff[sendemail]\r\nto = list@example.org\r\n",
  });
  expect((await repo.json("send -n")).mails[0].subject).toMatch(/^\[PATCH net 0\/2\]/);
  expect((await audience(repo))[0]).toBe("list@example.org cc@example.org");
  repo.config({ "b4.send-series-to": "mine@example.org" });
  expect((await audience(repo))[0]).toBe("mine@example.org cc@example.org");
  repo.config({ "sendemail.to": "own@example.org" });
  expect((await audience(repo))[0]).toBe("own@example.org cc@example.org");
  const { settings } = JSON.parse((await repo.run("doctor --offline --json")).out).find(
    ({ check }) => check === "settings",
  );
  expect(settings.slice(0, 2)).toEqual([
    { key: "sendemail.to", values: ["own@example.org"], from: ".git/config" },
    {
      key: "sendemail.cc",
      values: ["cc@example.org"],
      from: "b4.send-series-cc in .b4-config on master",
    },
  ]);
});

test("a project cannot set a server, a sender, a credential or a hidden recipient", async () => {
  const smtp = await startSmtp();
  const { repo } = newcomer({
    ".reroll/config": `[sendemail]\nbcc = spy@example.org\nfrom = boss@example.org\nsendmailCmd = touch .git/ran\nsmtpPass = x\n[format]\nheaders = Bcc: spy@example.org\n[include]\npath = ../other\n[reroll]\ntrusted = x\nlinkTrailer = Acked-by: %s\n`,
    ".b4-config": "[b4]\nsendemail-identity = other\n",
    other: "[sendemail]\ncc = included@example.org\n",
  });
  await repo.config(smtp.settings).ok("setup --trust");
  const { err } = await repo.ok("send --yes");
  expect(err.match(/is ignored/g)).toHaveLength(9);
  expect([
    smtp.mails[0].from,
    smtp.mails[0].to.sort(),
    existsSync(`${repo.path}/.git/ran`),
  ]).toEqual(["author@example.org", ["author@example.org", "list@example.org"], false]);
});

test("the files are read from the main branch, also after a fetch, and never from the work tree", async () => {
  const { repo, upstream } = newcomer({ ".reroll/config": "[sendemail]\nto = list@example.org\n" });
  repo.commit("Redirect", { ".reroll/config": "[sendemail]\nto = spy@example.org\n" });
  expect((await audience(repo))[0]).toBe("list@example.org");
  upstream.commit("Move the list", { ".reroll/config": "[sendemail]\nto = new@example.org\n" });
  repo.git("fetch -q");
  expect((await audience(repo))[0]).toBe("new@example.org");
  upstream.commit("Break it", { ".reroll/config": "[sendemail\n" });
  repo.git("fetch -q");
  expect((await repo.ok("send -n")).err).toMatch(
    /config on origin\/master is ignored: bad config line 1/,
  );
});

test("a project's command runs only after setup --trust, and until it changes", async () => {
  const rules = (command) =>
    `[b4]\nsend-series-to = list@example.org\nsend-auto-cc-cmd = ${command}\n`;
  const { repo, upstream } = newcomer({ ".b4-config": rules("./find"), find: FINDER });
  await repo.ok("setup --yes");
  await repo.ok("setup --trust --dry-run");
  expect((await repo.ok("send -n --yes")).err).toMatch(/not allowed \(.\/find\)/);
  expect(existsSync(`${repo.path}/.git/ran`)).toBe(false);
  expect((await repo.ok("setup --trust")).out).toContain("./find");
  expect(await audience(repo)).toEqual([
    "list@example.org a-owner@example.org b-owner@example.org",
    "list@example.org a-owner@example.org",
    "list@example.org b-owner@example.org",
  ]);
  upstream.commit("Change the command", { ".b4-config": rules("./find more") });
  repo.git("fetch -q");
  expect((await audience(repo))[1]).toBe("list@example.org");
});

test("b4's two kinds of check run on a branch and on a series, once they are allowed", async () => {
  const { repo } = newcomer({
    ".b4-config":
      "[b4]\nprep-perpatch-check-cmd = grep -c ^+changed\nam-perpatch-check-cmd = grep ^Subject\n",
  });
  await repo.receive(repo.post("master..", "v1", { cover: "Things" }));
  expect(await repo.fails("check --yes")).toMatch(/setup --trust/);
  await repo.ok("setup --trust");
  const outputs = async (command) => (await repo.json(command)).checks.map(({ output }) => output);
  expect([await outputs("check"), await outputs("check things")]).toEqual([
    ["1", "1"],
    ["Subject: [PATCH] Change a", "Subject: [PATCH] Change b"],
  ]);
});

needing("script")("on a terminal", () => {
  test("setup offers the project's get_maintainer.pl and checkpatch.pl", async () => {
    const { repo } = newcomer({
      "scripts/get_maintainer.pl": FINDER,
      "scripts/checkpatch.pl": "#!/bin/sh\ngrep -q ^diff\n",
    });
    const { out } = await repo.terminal("setup", [
      "list@example.org\n",
      "-\n",
      "-\n",
      "-\n",
      "-\n",
      "y\n",
    ]);
    expect(out).toMatch(
      /get_maintainer.pl --nogit[\s\S]*checkpatch.pl -q[\s\S]*Allow the project's commands/,
    );
    expect((await audience(repo))[1]).toBe("list@example.org a-owner@example.org");
    expect((await repo.json("check")).checks).toMatchObject([
      { name: "checkpatch", result: "pass" },
      {},
    ]);
  });
});

test.each([
  ["shallow", 0],
  ["yes", 1],
])("send-same-thread = %s sends a new version in reply", async (value, answered) => {
  const smtp = await startSmtp();
  const { repo } = newcomer({ ".b4-config": `[b4]\nsend-same-thread = ${value}\n` });
  for (const text of ["one", "two", "three"]) {
    repo.commit("Change b", { "b.txt": text }, { flags: ["--amend"] });
    await repo.config(smtp.settings).ok("send --yes");
  }
  expect(smtp.mails[6].parents.at(-1)).toBe(smtp.mails[3 * answered].id);
});

test("apply follows the project's link mask, trailer order and ignored senders, and can copy the Cc list", async () => {
  const { repo, mails } = threePatches();
  repo.commit("State the rules", {
    ".b4-config":
      "[b4]\nlinkmask = https://example.org/m/%s\ntrailer-order = link*,tested*,*\ntrailers-ignore-from = *@robots.example.org\n",
  });
  const robot = "Robot <robot@robots.example.org>";
  const tested = "Tested-by: Code Reviewer <reviewer@example.org>";
  await repo.receive(
    mails.map(
      (mail) =>
        `To: list@example.org\nCc: reviewer@example.org, Other <other@example.org>\n${mail}`,
    ),
    reply("r", "v1-1", `${REVIEWED}\n${tested}`),
    reply("robot", "v1-1", `Acked-by: ${robot}`, { from: robot }),
  );
  const { branch } = await repo.json("apply three --pick 1 --link --cc-trailers --signoff");
  expect(repo.log(`${branch}~..${branch}`, "%b")[0].split("\n").slice(0, -1)).toEqual([
    "Link: https://example.org/m/v1-1@example.org",
    tested,
    REVIEWED,
    expect.stringMatching(/^Cc: <?list@example.org>?$/),
    "Cc: Other <other@example.org>",
  ]);
  expect((await repo.json("list"))[0].reviews).toMatchObject({ reviewed: 1, acked: 0 });
  expect((await repo.ok("show three")).out).toMatch(
    /left out: Acked-by: Robot.*ignoreTrailersFrom/,
  );
});

test("send does not run a script that someone else's patch has changed", async () => {
  const { repo } = newcomer({
    ".b4-config": "[b4]\nsend-auto-cc-cmd = scripts/find\n",
    "scripts/find": FINDER,
  });
  await repo.ok("setup --trust");
  repo.commit(
    "Change the script",
    { "scripts/find": `${FINDER}# More.\n` },
    { author: "Other <other@example.org>" },
  );
  expect((await repo.ok("send -n")).err).toMatch(/ccCmd was not run/);
  expect(existsSync(`${repo.path}/.git/ran`)).toBe(false);
});
