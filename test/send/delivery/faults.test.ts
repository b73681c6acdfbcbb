import { contributor } from "../../support/contributor.ts";
import { atEveryStep } from "../../support/crash.ts";
import { freePort } from "../../support/dovecot.ts";
import { needing } from "../../support/needs.ts";
import { PASSWORD, refusal } from "../../support/smtp.ts";

const SUBJECTS = ["[PATCH 0/2] Fix things", "[PATCH 1/2] Change a", "[PATCH 2/2] Change b"];

function expectEachOnce(smtp) {
  expect(smtp.subjects()).toEqual(SUBJECTS);
  expect(smtp.mails.map(({ parents }) => parents)).toEqual([
    [],
    [smtp.mails[0].id],
    [smtp.mails[0].id],
  ]);
}

/** Does what the messages say until all is sent. Returns how many mails were put to the user. */
async function finish(repo, smtp, first) {
  let doubts = 0;
  for (let result = first; result.code !== 0; ) {
    const { error } = JSON.parse(result.out);
    const fate =
      error.doubtful &&
      (smtp.mails.some(({ id }) => id === error.doubtful) ? "--assume-sent" : "--assume-lost");
    doubts += Number(Boolean(fate));
    if (error.code === "refused" && /nothing has changed/.test(error.message)) break;
    result = await repo.run([
      "send",
      "--json",
      ...(result.code === 3 ? ["--continue"] : ["--yes"]),
      ...(fate ? [fate] : []),
    ]);
    expect(doubts).toBeLessThan(2);
  }
  return doubts;
}

needing("openssl")("a send that breaks", () => {
  const stages = [
    ["connect", 1],
    ["auth", 1],
    ...["from", "to", "data", "kept"].flatMap((stage) => [
      [stage, 1],
      [stage, stage === "to" ? 4 : 3],
    ]),
  ];

  test.each(["plain", "starttls", "tls"])(
    "over %s, by a refusal or a cut line at any step, delivers each mail once",
    async (security) => {
      const { smtp, repo: start } = await contributor({ security, login: true });
      for (const [stage, turn] of stages) {
        for (const fault of stage === "kept"
          ? ["drop"]
          : ["drop", refusal(stage === "to" ? 451 : 554)]) {
          let seen = 0;
          smtp.take();
          smtp.fault = (at) => (at === stage && ++seen === turn ? fault : undefined);
          const repo = start.copy();
          const doubts = await finish(repo, smtp, await repo.run("send --yes --json"));
          const copies = smtp.mails.flatMap(({ subject, to }) =>
            to.map((address) => `${subject} ${address}`),
          );
          expect([stage, turn, copies.sort()]).toEqual([
            stage,
            turn,
            SUBJECTS.flatMap((subject) => [
              `${subject} author@example.org`,
              `${subject} list@example.org`,
            ]),
          ]);
          expect([stage, doubts]).toEqual([
            stage,
            Number(fault === "drop" && /data|kept/.test(stage)),
          ]);
        }
      }
      expect(smtp.logins.every(({ secure }) => secure === (security !== "plain"))).toBe(true);
    },
  );

  test("by a 4xx after every mail reconnects with TLS and login, and goes on", async () => {
    const { smtp, repo } = await contributor({ security: "starttls", login: true });
    smtp.fault = (stage) =>
      stage === "from" && smtp.mails.length >= smtp.connections
        ? refusal(421, "Too many")
        : undefined;
    await repo.ok("send --yes");
    expectEachOnce(smtp);
    expect(smtp.logins).toEqual(
      Array(3).fill({ username: "sender", method: "PLAIN", secure: true }),
    );
  });

  test("on an untrusted certificate or missing STARTTLS gives no password away", async () => {
    const { smtp, repo } = await contributor({ security: "starttls", login: true });
    repo.git("config --unset sendemail.smtpSSLCertPath");
    expect(await repo.fails("send --yes")).toMatch(/certificate is not trusted/);
    const plain = await contributor({ login: true });
    expect(await plain.repo.fails("send --yes --smtp-encryption tls")).toMatch(
      /does not offer STARTTLS/,
    );
    expect([smtp.logins, plain.smtp.logins]).toEqual([[], []]);
  });
});

test("kill -9 at any step ends with each mail delivered once", async () => {
  const { smtp, repo: start } = await contributor();
  await start.ok("list");
  const fresh = () => {
    smtp.take();
    return start.copy();
  };
  const { steps } = await atEveryStep(fresh, "send --yes", async (repo) => {
    await finish(repo, smtp, await repo.run("send --yes --json"));
    expectEachOnce(smtp);
    expect(repo.id("refs/reroll/fix-things/v1")).toBe(repo.id("HEAD"));
  });
  expect(steps).toBeGreaterThan(15);
});

test("--continue sends just the rest as it was journalled, and --abort keeps the number used", async () => {
  const { smtp, repo, amend } = await contributor();
  const failOn = (subject) => (stage, mail) =>
    stage === "data" && mail.subject.includes(subject) ? refusal(554) : undefined;
  smtp.fault = failOn("2/2");
  expect((await repo.exits(3, "send --yes")).err).toMatch(/2 of 3 mails are sent\n.*--continue/);
  amend();
  await repo.exits(3, "send --yes");
  smtp.fault = failOn("v2 1/2");
  await repo.ok("send --continue");
  expectEachOnce(smtp);
  expect(smtp.mails[2].text).toContain("+b changed\n");
  await repo.exits(3, "send --yes");
  await repo.ok("send --abort");
  amend("b", "third");
  expect(await repo.json("send --dry-run")).toMatchObject({ version: 3 });
});

test("two sends at once deliver one series", async () => {
  const { smtp, repo } = await contributor();
  const codes = (await Promise.all([repo.run("send --yes"), repo.run("send --yes")])).map(
    ({ code }) => code,
  );
  expect(codes.sort()).toEqual([0, 1]);
  expectEachOnce(smtp);
});

test("a doubtful mail that has come back from the list is not asked about", async () => {
  const { smtp, repo } = await contributor();
  smtp.fault = (stage) => (stage === "kept" && smtp.mails.length === 2 ? "drop" : undefined);
  await repo.exits(3, "send --yes");
  expect((await repo.exits(3, "send --continue --yes")).err).toContain(
    `"[PATCH 1/2] Change a" <${smtp.mails[1].id}>`,
  );
  await repo.receive(smtp.mails[1].raw);
  await repo.ok("send --continue");
  expectEachOnce(smtp);
});

test("later patches thread on a Message-ID that the server replaced", async () => {
  const { smtp, repo } = await contributor();
  smtp.fault = (stage) =>
    stage === "kept" ? `OK <new-${smtp.mails.length}@example.org> [Hostname=x]` : undefined;
  await repo.config({ "sendemail.outlookIdFix": true }).ok("send --yes");
  expect(smtp.mails[2].parents).toEqual(["new-1@example.org"]);
  expect((await repo.json("list"))[0].versions).toMatchObject([
    { messageId: "new-1@example.org", complete: true },
  ]);
});

test("a rejected recipient is reported, and Bcc is in no header", async () => {
  const { smtp, repo } = await contributor();
  smtp.fault = (stage, address) =>
    stage === "to" && address === "gone@example.org" ? refusal(550, "No such user") : undefined;
  expect((await repo.ok("send --yes --cc gone@example.org --bcc hidden@example.org")).err).toMatch(
    /gone@example.org was rejected.*No such user/,
  );
  expect(
    smtp.mails.map(({ to, raw }) => [to.includes("hidden@example.org"), /hidden|bcc/i.test(raw)]),
  ).toEqual(Array(3).fill([true, false]));
});

test("a dead server or a wrong password sends nothing, prints no password and uses no number", async () => {
  const { smtp, repo } = await contributor({ login: true });
  expect(await repo.fails(`send --yes --smtp-server-port ${await freePort()}`)).toMatch(
    /cannot send through.*ECONNREFUSED/,
  );
  const { out, err } = await repo.exits(1, "send --yes --smtp-pass my-secret");
  expect([/refused the login/.test(err), `${out}${err}`.includes("my-secret")]).toEqual([
    true,
    false,
  ]);
  repo.git("config --unset sendemail.smtpPass");
  expect(await repo.fails("send --yes")).toMatch(/no password for sender/);
  await repo
    .config({ "credential.helper": `!f() { echo $1 >>.git/asked; echo password=${PASSWORD}; }; f` })
    .ok("send --yes --smtp-auth XOAUTH2");
  expectEachOnce(smtp);
  expect([repo.read(".git/asked"), smtp.logins.at(-1).method]).toEqual(["get\nstore\n", "XOAUTH2"]);
});

test("a line break in a name or a subject adds no header", async () => {
  const { smtp, repo } = await contributor({ patches: 1 });
  await repo.ok([
    "send",
    "--yes",
    "--subject-prefix",
    "PATCH\nX-Injected: 1",
    "--to",
    '"A\r\nX-Injected: 2" <a@example.org>',
  ]);
  expect(smtp.mails[0].headers.has("x-injected")).toBe(false);
});

test("8-bit text is encoded for a server that lacks 8BITMIME", async () => {
  const { smtp, repo } = await contributor({ patches: 0, hide8BITMIME: true });
  repo.commit("Add\n\nVoilà", { x: "x\n" });
  await repo.ok("send --yes");
  expect(smtp.mails[0].raw).toMatch(/quoted-printable[\s\S]*Voil=C3=A0/);
});

test("--continue refuses flags that would seem to hold the mail back, and --abort names a doubtful mail", async () => {
  const { smtp, repo } = await contributor();
  smtp.fault = (stage) => (stage === "kept" && smtp.mails.length === 2 ? "drop" : undefined);
  await repo.exits(3, "send --yes");
  for (const flags of ["-o out", "--draft", "--reflect", "--without list@example.org"])
    await repo.exits(2, `send --continue --assume-sent --yes ${flags}`);
  expect((await repo.ok("send --abort")).err).toMatch(/1\/2.* may not have arrived/);
  expect(smtp.mails).toHaveLength(2);
});

test("a stored patch file is no proof that its mail arrived", async () => {
  const { smtp, repo } = await contributor({ patches: 1 });
  const file = repo.write(".git/one.patch", repo.post("master..", "file")[0]);
  await repo.ok(["import", file]);
  smtp.fault = (stage) => (stage === "data" ? "drop" : undefined);
  await repo.exits(3, ["send", file, "--yes"]);
  smtp.fault = () => undefined;
  await repo.ok("send --continue --assume-lost");
  expect(smtp.mails).toHaveLength(1);
});

test("the same patches do not go out again from files or from another branch", async () => {
  const { smtp, repo, amend } = await contributor();
  await repo.ok("send --yes");
  repo.git("format-patch -q -2 -o .git/files");
  expect(await repo.fails("send .git/files --yes")).toMatch(/already sent/);
  repo.git("checkout -qb copy");
  amend("b", "b changed");
  expect(await repo.fails("send --yes")).toMatch(/already sent/);
  amend();
  expect((await repo.ok("send --dry-run")).err).toContain("--take-over fix-things");
  expectEachOnce(smtp);
});

test("with the list rejected, the sender's own copy does not use up the version", async () => {
  const { smtp, repo } = await contributor();
  smtp.fault = (stage, address) =>
    stage === "to" && address.startsWith("list") ? refusal(550, "No such user") : undefined;
  expect(await repo.fails("send --yes")).toMatch(/list@example.org: 550/);
  smtp.fault = () => undefined;
  await repo.ok("send --yes");
  expectEachOnce(smtp);
});

test("a sendmail program that lost its line leaves the mail in doubt", async () => {
  const { repo } = await contributor({ patches: 1 });
  expect(
    await repo.config({ "sendemail.sendmailCmd": "exit 69 #" }).exits(3, "send --yes"),
  ).toMatchObject({ err: expect.stringMatching(/was not accepted/) });
  repo.config({ "sendemail.sendmailCmd": "exit 74 #" });
  expect((await repo.exits(3, "send --continue")).err).toMatch(/it is not known whether/);
});
