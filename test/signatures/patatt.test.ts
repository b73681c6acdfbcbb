import { readdirSync, readFileSync, statSync } from "node:fs";
import fc from "fast-check";
import { diff, idOf, mbox, REVIEWED, reply } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { folder, lines, Repo } from "../support/repo.ts";
import { giveKey, patatt, patattSigned, stopAgents } from "../support/signing.ts";
import { startSmtp } from "../support/smtp.ts";

afterEach(stopAgents);

const NAME = "Zoë Ångström <author@example.org>";
const dos = (changes) => lines(30, changes).replaceAll("\n", "\r\n");

/** An author with a key and two commits, and a maintainer whose main branch has that key. */
function signer(scheme = "ed25519") {
  const author = Repo.create({ "a.txt": lines(30), "dos.txt": dos() });
  const keys = giveKey(author, scheme);
  const stranger = Object.assign(author.clone(), { env: { XDG_DATA_HOME: folder() } });
  author.commit("Add the key", keys);
  const repo = Object.assign(author.clone(), { env: { XDG_DATA_HOME: folder() } });
  author.config({ "user.name": "Zoë Ångström" }).git("checkout -qb topic");
  author.commit(
    "Café au lait\n\nNaïve words.",
    { "a.txt": lines(30, { 10: "süß" }) },
    { author: NAME },
  );
  author.commit("Change the DOS file", { "dos.txt": dos({ 10: "changed" }) }, { author: NAME });
  const signed = (name = "v1", range = "master..topic~1", flags = []) =>
    author.post(range, name, { flags }).map((raw) => patattSigned(author, raw));
  return { author, repo, stranger, keys, signed };
}

const results = async (repo, name = "v1-1") => {
  const { versions, selected } = await repo.json(`show ${idOf(name)}`);
  return versions
    .find(({ label }) => label === selected)
    .patches.flatMap(({ signatures }) => signatures);
};

async function judged(repo, raw) {
  const copy = repo.copy();
  await copy.receive(raw);
  const [{ result, reason }] = await results(copy);
  return [result, reason].filter(Boolean).join(": ");
}

needing(
  "patatt",
  "gpg",
  "ssh-keygen",
)("with patatt", () => {
  test.each(["ed25519", "openssh", "openpgp"])(
    "each validates what the other signs with %s",
    async (scheme) => {
      const { author, repo, signed } = signer(scheme);
      await repo.config({ "reroll.verify": "require" }).receive(signed("v1", "master..topic"));
      expect(await results(repo)).toEqual(
        Array(2).fill({ kind: "patatt", signer: "author@example.org", result: "valid" }),
      );
      const { branch, notes } = await repo.json(`apply ${idOf("v1-1")}`);
      expect([repo.tree(branch), notes]).toEqual([
        author.tree("topic"),
        ["signatures: 2 valid, by author@example.org"],
      ]);

      for (const encoding of ["quoted-printable", "base64"]) {
        const out = folder();
        await author.ok(
          `send --sign --to list@example.org --transfer-encoding ${encoding} -o ${out}`,
        );
        const files = readdirSync(out).map((name) => `${out}/${name}`);
        expect(files).toHaveLength(3);
        // It fails unless every one passes.
        patatt(repo, ["validate", ...files]);
        await repo.ok(["import", ...files]);
        const [id] = /(?<=^Message-ID: <).*(?=>)/m.exec(readFileSync(files[1], "utf8"));
        expect((await repo.json(`verify ${id}`)).patches).toMatchObject([
          { result: "valid" },
          { result: "valid" },
        ]);
      }
    },
  );

  test("what a list does leaves it valid, and what would get into the commit does not", async () => {
    const { repo, signed } = signer();
    const [raw] = signed();
    const relayed = raw
      .replace(
        /^From: .*/m,
        (line) => `From: Someone via List <list@example.org>\nX-Original-${line}`,
      )
      .replace("Subject: ", "Subject: [list] ");
    expect(await judged(repo, `${relayed}\n-- \nThe list's footer\n`)).toBe("valid");
    expect(await judged(repo, raw.replace("+s", "+x"))).toMatch(/^bad: the message or the diff/);
    expect(
      await judged(repo, raw.replace("\n\n", "\n\nFrom: Other <other@example.org>\n\n")),
    ).toMatch(/^bad/);
    expect(await judged(repo, `X-Original-From: Other <other@example.org>\n${raw}`)).toMatch(
      /^unchecked: .*cover the author/,
    );
    expect(await judged(repo, `${raw}base-commit: ${repo.id("HEAD~")}\n`)).toMatch(
      /cover the base/,
    );
    const [bare] = signed("v1", "master..topic~1", ["--no-signature"]);
    expect(await judged(repo, bare + diff("other.c"))).toMatch(
      /^unchecked: .*cover a part of the diff/,
    );
  });

  test("a signed reply's tags count only as they were signed, and for that patch", async () => {
    const { author, repo, signed } = signer();
    repo.commit("Add a key", giveKey(author, "ed25519", "reviewer@example.org"));
    const answer = (body, subject = "Re: [PATCH] =?UTF-8?q?Caf=C3=A9_au_lait?=") =>
      patattSigned(author, reply("r", "v1-1", body, { subject }));
    const verdict = async (raw) => {
      const copy = repo.copy();
      await copy.receive(signed(), raw);
      return (await copy.json(`verify ${idOf("v1-1")}`)).replies.map(({ result }) => result).join();
    };
    expect(await verdict(`${answer(REVIEWED)}\n-- \nThe list's footer\n`)).toBe("valid");
    expect(await verdict(`${answer("No.")}\n${REVIEWED.replace("-by", "-b<mailto:x>y")}\n`)).toBe(
      "unchecked",
    );
    expect(await verdict(answer(REVIEWED, "Re: [PATCH] Another patch"))).toBe("unchecked");
  });

  test("one changed byte gives a mail that is not valid, or the same commit", async () => {
    const { repo, signed } = signer();
    const [raw] = signed();
    const made = async (text) => {
      const copy = repo.copy().config({ "reroll.verify": "require" });
      const { code } = await copy.run("apply - --branch made", { input: mbox([text]) });
      // patatt does not sign the date.
      return code === 0 ? copy.git("log -1 --format=%T%an%ae%B made") : undefined;
    };
    const commit = await made(raw);
    expect(commit).toBeDefined();
    expect([undefined, commit]).toContain(await made(raw.replace(/^\+s.*/m, "$&\r")));
    await fc.assert(
      fc.asyncProperty(
        fc.nat(raw.length - 1),
        fc.constantFrom(..."\r\n\t x+-:\xe9"),
        async (at, byte) => {
          expect([undefined, commit]).toContain(
            await made(raw.slice(0, at) + byte + raw.slice(at + 1)),
          );
        },
      ),
      { seed: 21, numRuns: Number(process.env.FUZZ_RUNS ?? 40) },
    );
  });

  test("a key in the mail or in the series proves nothing, until the user adds it", async () => {
    const { author, stranger, signed } = signer();
    await stranger
      .config({ "reroll.verify": "require" })
      .receive(signed("v1", "master~1..topic~1"));
    const refs = stranger.refs();
    expect(await stranger.fails(`apply ${idOf("v1-1")}`)).toMatch(/patch 1\/2: .*has no key/);
    expect(stranger.refs()).toBe(refs);
    stranger.git(["pull", "-q", author.path, "master:theirs"]);
    stranger.git("checkout -q theirs");
    stranger.git("branch -f master origin/master");
    expect(await results(stranger)).toMatchObject([{ result: "no-key" }, { result: "no-key" }]);
    expect(await stranger.fails(`verify ${idOf("v1-1")}`)).toMatch(
      /has used the ed25519 key .* in 1 stored posting, since 2023/,
    );
    expect((await stranger.ok(`verify ${idOf("v1-1")} --add-keys`)).out).toMatch(
      /author@example.org: valid/,
    );
  });

  test("apply names another signer, another key, a missing one, and what a fix-up or a tag adds", async () => {
    const { author, repo, signed } = signer();
    const said = async (name, more = "") => (await repo.ok(`apply ${idOf(name)} -n${more}`)).err;
    const fixup =
      "diff --git a/new b/new\nnew file mode 100644\n--- /dev/null\n+++ b/new\n@@ -0,0 +1 @@\n+new\n";
    await repo.receive(
      signed(),
      reply("tag", "v1-1", REVIEWED),
      reply("fix", "v1-1", `On top:\n\n${fixup}`),
    );
    expect(await said("v1-1", " --fixups squash")).toMatch(/its signature does not cover fix-up/);
    repo.config({ "reroll.verify": "require" });
    expect(await repo.fails(`apply ${idOf("v1-1")} --fixups squash`)).toMatch(
      /fix-up <.*>: it is not signed/,
    );
    expect(await said("v1-1")).toMatch(/left out "Reviewed-by.*not signed/);
    repo.config({ "reroll.verify": "warn" });
    await repo.receive(author.post("master..topic~1", "v2", { flags: ["-v2"] }));
    expect(await said("v2-1")).toMatch(/has signed patches before, and not this time/);
    giveKey(author, "ed25519");
    await repo.receive(signed("v3", "master..topic~1", ["-v3"]));
    expect(await said("v3-1")).toMatch(/BAD patatt signature[\s\S]*with another key/);
    await repo.exits(1, `verify ${idOf("v3-1")}`);
    repo.commit("Add a key", giveKey(author, "ed25519", "other@example.org"));
    await repo.receive(signed("v4", "master..topic~1", ["-v4"]));
    expect(await said("v4-1")).toMatch(/signed by other@example.org; the signer is not the sender/);
    expect(
      (await repo.config({ "reroll.verify": "off" }).ok(`apply ${idOf("v3-1")} -n`)).err,
    ).not.toMatch(/sign/);
  });

  test("setup makes a key that patatt can use; a send that is resumed stays valid, and the secret stays out", async () => {
    const smtp = await startSmtp();
    const author = Repo.create().config({ ...smtp.settings, "sendemail.to": "list@example.org" });
    author.env = { XDG_DATA_HOME: folder() };
    author.branch("topic", { "Add x": { x: "x\n" }, "Add y": { y: "y\n" } });
    expect(await author.fails("send topic --sign --yes")).toMatch(/no key to sign with/);
    const { key } = await author.json("setup --make-key");
    expect(statSync(key.file).mode & 0o777).toBe(0o600);
    expect(await author.fails("setup --make-key")).toMatch(/already names a key/);
    const out = folder();
    const sendmail = author.write(
      ".git/sendmail",
      `#!/bin/sh\ntest $(ls ${out} | wc -l) = 1 && test ! -e .git/go && exit 1\ncat >${out}/$$\n`,
      0o755,
    );
    const sent = await author.exits(3, `send topic --yes --sendmail-cmd ${sendmail}`);
    author.write(".git/go", "");
    await author.ok("send --continue --yes");
    const files = readdirSync(out).map((name) => `${out}/${name}`);
    expect(files).toHaveLength(3);
    patatt(author, ["validate", ...files]);
    const secret = readFileSync(key.file, "utf8");
    expect(sent.out + sent.err + (await author.ok("export")).out).not.toContain(secret);
    await author.ok("send topic --no-sign --resend --yes");
    expect(smtp.take().join()).not.toContain("X-Developer");
  });
});
