import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { GROUPS } from "../../src/cli/commands/all.ts";
import { flagsOf, nameOf } from "../../src/cli/shared/spec.ts";
import { SELF } from "../support/contributor.ts";
import { startDovecot } from "../support/dovecot.ts";
import { signingKey } from "../support/gpg.ts";
import { withBranches } from "../support/integration.ts";
import { mbox } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { CLI, folder, Repo, ROOT, start, threePatches } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

const COMMANDS = GROUPS.flatMap(({ commands }) => commands);
const page = (name) => readFileSync(join(ROOT, "docs", name), "utf8");
const blocks = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^\`]*(?:\`[^\`]+)*?)\`\`\`$`, "gm"))]
    .map(([, code]) => code)
    .join("");
const sources = () =>
  readdirSync(join(ROOT, "src"), { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => readFileSync(join(ROOT, "src", name), "utf8"));

test("the command reference is what `reroll manual` writes, and the man page has every command", async () => {
  expect((await new Repo().ok("manual")).out).toBe(page("commands.md"));
  expect(readFileSync(join(ROOT, "dist/git-reroll.1"), "utf8").match(/^\.SS /gm)).toHaveLength(
    COMMANDS.length,
  );
});

test("every command's help has examples, which use only flags that it has", async () => {
  expect((await new Repo().ok("apply --help")).out).toMatch(
    /--pick <patches>[\s\S]*Examples:\n {2}reroll apply /,
  );
  for (const spec of COMMANDS) {
    const known = flagsOf(spec).flatMap(({ flags }) => flags.split(/[ ,]+/));
    const used = spec.examples.flatMap(
      ([line]) => line.split(/[|>]/)[0].match(/(?<= )--?[a-z][\w-]*/g) ?? [],
    );
    expect([
      nameOf(spec),
      spec.examples.length > 0,
      used.filter((flag) => !known.includes(flag)),
    ]).toEqual([nameOf(spec), true, []]);
  }
});

test("every setting of reroll's own is documented", () => {
  const used = new Set(
    sources()
      .join()
      .match(/(?<=")reroll\.(?!invalid)\w+(?=")/g),
  );
  expect([
    used.size > 10,
    [...used].filter((key) => !page("settings.md").includes(`\`${key}\``)),
  ]).toEqual([true, []]);
});

describe("the library", () => {
  function run(code, repo) {
    mkdirSync(join(repo.path, "node_modules"));
    symlinkSync(ROOT, join(repo.path, "node_modules/reroll"));
    return start(process.execPath, [repo.write("program.mjs", code)], { cwd: repo.path }).done;
  }

  test("exports these names, and its page names each", async () => {
    const names = JSON.parse(
      (await run('console.log(JSON.stringify(Object.keys(await import("reroll"))))', new Repo()))
        .out,
    );
    expect(names.join(" ")).toBe(
      "RerollError abortSend abortStop applySeries checkPatches checkoutSeries continueApply continueMerges continueSend deliver diffVersions followArchive graduate importMail " +
        "listComments listFollows listSeries listTopics markComments markSeries openProject planPatchwork planReply planSend readStatus readThread removeCheckout showPatches showSeries sync syncSeries undo unfollowArchive updatePatchwork verifySeries",
    );
    expect(names.filter((name) => !page("library.md").includes(`\`${name}`))).toEqual([]);
  });

  test("runs its page's example", async () => {
    const { repo, mails } = threePatches();
    repo.write("thread.mbox", mbox(mails));
    expect(await run(blocks(page("library.md"), "js"), repo)).toMatchObject({
      code: 0,
      out: "pa/three-changes: exact, exact, exact\n",
      err: "",
    });
  });
});

needing(
  "dovecot",
  "openssl",
  "gpg",
)("the guides", () => {
  const env = signingKey();

  test("run as they are written, one role after another", async () => {
    const [smtp, dovecot, maintainer] = [await startSmtp(), await startDovecot(), withBranches()];
    const box = dovecot.mailbox();
    smtp.fault = (stage, mail) => (stage === "kept" ? box.deliver([mail.raw]) : undefined);
    const contributor = new Repo(join(folder(), "project"));
    maintainer.git(["clone", "-q", ".", contributor.path]);
    contributor.config(SELF).git("clone -q --bare . ../fork.git");
    contributor.git(["remote", "add", "fork", join(contributor.path, "../fork.git")]);
    contributor.git("checkout -qb fix-parser-overflow");
    for (const name of ["a", "b"])
      contributor.commit(`Mend the overflow in ${name}`, { [`src/${name}.c`]: `${name}\n` });
    const reviewer = maintainer
      .clone()
      .config({ "user.name": "Code Reviewer", "user.email": "reviewer@example.org" });

    const tools = folder();
    symlinkSync("/bin/true", join(tools, "make"));
    // The reader says yes.
    const asking = COMMANDS.filter(({ acts }) => acts)
      .map(nameOf)
      .join("|");
    const prelude = `set -ex; PATH=${tools}:$PATH; reroll() { case $1 in ${asking}) set -- "$@" --yes;; esac; '${process.execPath}' '${CLI}' "$@"; }\n`;
    const afterwards = {
      contributor: `echo Fix parser overflow | reroll cover -F -; reroll send
        echo more >>src/b.c; git commit -qa --amend --no-edit; reroll send`,
    };
    try {
      for (const [name, repo] of Object.entries({ contributor, reviewer, maintainer })) {
        repo.config({ ...smtp.settings, ...box.settings });
        const { code, err } = await start(
          "bash",
          ["-c", prelude + blocks(page(`${name}.md`), "sh") + (afterwards[name] ?? "")],
          { cwd: repo.path, env },
        ).done;
        expect([name, code === 0 || err.slice(-600)]).toEqual([name, true]);
      }
    } finally {
      await dovecot.kill();
    }
    expect(maintainer.git("log -1 --format=%B v1.1.0^2")).toMatch(
      /overflow in b[\s\S]*Reviewed-by: Code Reviewer/,
    );
  });
});
