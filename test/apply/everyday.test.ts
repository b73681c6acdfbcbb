import { signingKey } from "../support/gpg.ts";
import { mail } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { Repo, threePatches } from "../support/repo.ts";

async function received() {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  return repo;
}

const newFile = (line) =>
  mail({
    subject: "[PATCH] Add",
    body: `---\n--- /dev/null\n+++ b/new\n@@ -0,0 +1 @@\n+${line}\n`,
  });

test("the applypatch hooks run as under git am, away from the user's work tree", async () => {
  const repo = await received();
  repo.hook("applypatch-msg", 'printf "\\nHooked: yes\\n" >>"$1"');
  repo.hook("pre-applypatch", `git diff --cached --name-only >>${repo.path}/.git/seen`);
  repo.hook("post-applypatch", `git log -1 --format=%s >>${repo.path}/.git/seen`);
  await repo.config({ "am.messageid": true }).ok("apply three --pick 1-2 -b out");
  expect(repo.read(".git/seen")).toBe("a.txt\nChange a\nb.txt\nChange b\n");
  expect(repo.git("log -1 --format=%b out")).toBe("Message-Id: <v1-2@example.org>\n\nHooked: yes");
  repo.hook("pre-applypatch", "echo not today; exit 1");
  expect(await repo.fails("apply three -b other")).toMatch(
    /pre-applypatch hook refused patch 1\/3:\nnot today/,
  );
  await repo.ok("apply three -b other --no-verify");
  expect(repo.git("worktree list").split("\n")).toHaveLength(1);
});

test("--check runs on each commit, and a failure moves no ref", async () => {
  const repo = await received();
  const refs = repo.refs();
  expect(await repo.fails(["apply", "three", "--check", "! grep changed b.txt"])).toMatch(
    /check failed on patch 2\/3 "Change b":\nb changed/,
  );
  expect(repo.refs()).toBe(refs);
  await repo.ok(["apply", "three", "--check", "grep changed a.txt"]);
});

test("--edit rewords each message; with no terminal and no script it is refused", async () => {
  const repo = await received();
  await repo.exits(2, "apply three --edit");
  await repo.ok("apply three --edit -b out", { env: { GIT_EDITOR: "sed -i s/^Change/#1:/" } });
  expect(repo.log("master..out", "%B")).toEqual(["#1: a", "#1: b", "#1: a again"]);
});

test("--whitespace fixes or refuses", async () => {
  const [repo, input] = [Repo.create(), newFile("trailing  ")];
  expect(await repo.fails("apply - --whitespace error", { input })).toMatch(/trailing whitespace/);
  await repo.config({ "apply.whitespace": "fix" }).ok("apply - -b out", { input });
  expect(repo.show("out:new")).toBe("trailing\n");
});

test("am.keepcr decides over CRs that no hash speaks for", async () => {
  const [repo, input] = [Repo.create(), newFile("dos\r")];
  await repo.config({ "am.keepcr": true }).ok("apply - -b kept", { input });
  await repo.config({ "am.keepcr": false }).ok("apply - -b dropped", { input });
  expect([repo.show("kept:new"), repo.show("dropped:new")]).toEqual(["dos\r\n", "dos\n"]);
});

test("settings that change git's output change nothing", async () => {
  const settings = {
    "diff.noprefix": true,
    "color.ui": "always",
    "log.showSignature": true,
    "format.pretty": "oneline",
    "diff.external": "false",
    "core.abbrev": 5,
    "core.quotePath": false,
  };
  const repo = (await received()).config(settings);
  await repo.ok("apply three -b out");
  await repo.ok("graduate out master");
  expect(await repo.json("list --all")).toMatchObject([{ state: "merged" }]);
  expect((await repo.json("send out --new --base master^ --dry-run")).mails).toHaveLength(4);
});

needing("gpg")("with a key", () => {
  const env = signingKey();

  test("commit.gpgSign signs each commit", async () => {
    const repo = Object.assign(await received(), { env }).config({ "commit.gpgSign": true });
    await repo.ok("apply three -b out");
    expect(repo.log("master..out", "%G?")).toEqual(["G", "G", "G"]);
  });
});

needing("script")("on a terminal", () => {
  test("--interactive asks about each patch", async () => {
    const repo = await received();
    await repo.terminal("apply three -i -b out", ["y\n", "n\n", "y\n"]);
    expect(repo.log("master..out")).toEqual(["Change a", "Change a again"]);
  });
});

test("what a hook prints is shown, and what pre-applypatch stages is committed", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  repo.hook("pre-applypatch", "echo Looked; echo stamped >stamp; git add stamp");
  expect((await repo.ok("apply three -b out")).err).toMatch(/pre-applypatch hook says: Looked/);
  expect(repo.show("out:stamp")).toBe("stamped\n");
});

test("after a failed check, --edit starts from the rewording", async () => {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  await repo.fails("apply three --pick 1 -b out --edit --check false", {
    env: { GIT_EDITOR: "sed -i s/^Change/Mend/" },
  });
  await repo.ok("apply three --pick 1 -b out --edit", { env: { GIT_EDITOR: "true" } });
  expect(repo.log("master..out")).toEqual(["Mend a"]);
});
