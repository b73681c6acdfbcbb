// The flags of the commands that write mail. Each case is a flag, the settings that it overrides,
// and what then differs in the mail.

import { contributor } from "../support/contributor.ts";
import { mail, patch, reply } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { PASSWORD } from "../support/smtp.ts";
import { certificate } from "../support/tls.ts";

const WORK = { "sendemail.work.from": "work@example.org" };
const header = (name) => (mails) => mails[0].headers.get(name);
const recipients = (mails) => mails.at(-1).to;
const text = (mails) => mails.at(-1).text;
const depth = (mails) => mails.at(-1).parents.length;
const has = (address) => expect.arrayContaining([address]);
const lacks = (address) => expect.not.arrayContaining([address]);
const onCover = (address) => `f() { grep -q "0/2" "$1" && echo ${address}; :; }; f`;

test.each([
  [["--from", "Me <me@example.org>"], {}, header("from"), "Me <me@example.org>"],
  [["--identity", "work"], WORK, header("from"), "work@example.org"],
  [
    ["--no-identity"],
    { ...WORK, "sendemail.identity": "work" },
    header("from"),
    "Patch Author <author@example.org>",
  ],
  [["--reroll-count", "4"], {}, header("subject"), "[PATCH v4 0/2] Fix things"],
  [["--cover-letter"], { "format.coverLetter": false }, (mails) => mails.length, 3],
  [["--notes"], {}, text, expect.stringContaining("A note.")],
  [["--no-notes"], { "format.notes": true }, text, expect.not.stringContaining("A note.")],
  [["--signature", "Yours"], {}, text, expect.stringMatching(/\n-- \nYours\n+$/)],
  [
    ["--no-signature"],
    { "format.signature": "Yours" },
    text,
    expect.not.stringContaining("\n-- \n"),
  ],
  [
    ["--add-header", "X-Two: 2"],
    { "format.headers": "X-One: 1" },
    (mails) => ["x-one", "x-two"].map((name) => header(name)(mails)),
    ["1", "2"],
  ],
  [["--no-annotate"], { "sendemail.annotate": true }, (mails) => mails.length, 3],
  [["--thread"], { "sendemail.thread": false }, depth, 1],
  [["--chain-reply-to"], {}, depth, 2],
  [["--no-chain-reply-to"], { "sendemail.chainReplyTo": true }, depth, 1],
  [["--no-cc"], { "sendemail.cc": "c@example.org" }, recipients, lacks("c@example.org")],
  [["--no-bcc"], { "sendemail.bcc": "b@example.org" }, recipients, lacks("b@example.org")],
  [["--to-cmd", "echo t@example.org; :"], {}, header("to"), "list@example.org, t@example.org"],
  [
    ["--cc-cmd", "echo c@example.org; :"],
    {},
    header("cc"),
    expect.stringContaining("c@example.org"),
  ],
  [["--header-cmd", "echo X-Made: here; :"], {}, header("x-made"), "here"],
  [["--suppress-from"], {}, recipients, lacks("author@example.org")],
  [
    ["--no-suppress-from"],
    { "sendemail.suppressFrom": true },
    recipients,
    has("author@example.org"),
  ],
  [
    ["--signed-off-by-cc"],
    { "sendemail.signedOffByCc": false },
    recipients,
    has("signer@example.org"),
  ],
  [["--no-signed-off-by-cc"], {}, recipients, lacks("signer@example.org")],
  [
    ["--to-cover"],
    { "sendemail.toCmd": onCover("t@example.org") },
    recipients,
    has("t@example.org"),
  ],
  [
    ["--cc-cover"],
    { "sendemail.ccCmd": onCover("c@example.org") },
    recipients,
    has("c@example.org"),
  ],
  [["--envelope-sender", "bounce@example.org"], {}, (mails) => mails[0].from, "bounce@example.org"],
  [["--transfer-encoding", "base64"], {}, header("content-transfer-encoding"), "base64"],
  [["--no-xmailer"], {}, (mails) => mails[0].headers.has("x-mailer"), false],
])("send %j", async (flags, settings, read, expected) => {
  const { smtp, repo } = await contributor({ patches: 1 });
  repo.commit("Change b\n\nSigned-off-by: Signer <signer@example.org>", { "b.txt": "b\n" });
  repo.git(["notes", "add", "-m", "A note."]);
  // An editor that opened would fail the send.
  const options = { env: { GIT_EDITOR: "false" } };
  const { code } = await repo.config(settings).copy().run("send --yes", options);
  const usual = smtp.mails.splice(0);
  await repo.ok(["send", "--yes", ...flags], options);
  expect(read(smtp.mails)).toEqual(expected);
  expect(code === 0 ? read(usual) : "fails").not.toEqual(expected);
});

test("send --validate runs the hook although the setting is off", async () => {
  const { repo } = await contributor({ patches: 1 });
  repo.config({ "sendemail.validate": false }).hook("sendemail-validate", "exit 1");
  expect(await repo.fails("send --validate --dry-run")).toMatch(/hook refused/);
  await repo.ok("send --dry-run");
});

test("send --no-range-diff leaves it out of the next version", async () => {
  const { smtp, repo, amend } = await contributor();
  await repo.ok("send --yes");
  amend();
  smtp.take();
  await repo.copy().ok("send --yes");
  await repo.ok("send --yes --no-range-diff");
  expect([0, 3].map((at) => /^Range-diff/m.test(smtp.mails[at].text))).toEqual([true, false]);
});

test("send --8bit-encoding names the charset of a file that has none", async () => {
  const { smtp, repo } = await contributor({ patches: 1 });
  const file = repo.write(".git/p.patch", Buffer.from(patch({ message: "Caf\xe9." }), "latin1"));
  await repo.ok(["send", file, "--yes", "--8bit-encoding", "ISO-8859-1"]);
  expect(smtp.mails[0].headers.get("content-type")).toMatch(/charset=ISO-8859-1/i);
});

test("send --batch-size reconnects, after --relogin-delay; --smtp-domain is the greeting", async () => {
  const greetings = [];
  const onMailFrom = (_, { hostNameAppearsAs }, done) =>
    done(void greetings.push(hostNameAppearsAs));
  const { smtp, repo } = await contributor({ onMailFrom });
  const times = [];
  smtp.fault = (stage) => void (stage === "connect" && times.push(Date.now()));
  await repo.ok("send --yes --batch-size 2 --relogin-delay 1 --smtp-domain me.example.org");
  expect([times.length, times[1] - times[0] >= 1000, greetings]).toEqual([
    2,
    true,
    Array(3).fill("me.example.org"),
  ]);
});

test("send --sendmail-cmd takes the place of the server", async () => {
  const { smtp, repo } = await contributor({ patches: 1 });
  await repo.ok(["send", "--yes", "--sendmail-cmd", `cat >${repo.path}/.git/mail; :`]);
  expect([repo.read(".git/mail"), smtp.connections]).toEqual([
    expect.stringContaining("+a changed"),
    0,
  ]);
});

needing("openssl")("over TLS", () => {
  test("send --smtp-user logs in, to a server that --smtp-ssl-cert-path trusts", async () => {
    const { smtp, repo } = await contributor({ patches: 1, security: "tls", login: true });
    repo.git("config --unset sendemail.smtpSSLCertPath");
    expect(await repo.fails("send --yes")).toMatch(/certificate/);
    const trust = ["--smtp-ssl-cert-path", certificate().certPath];
    await repo.ok(["send", "--yes", "--smtp-user", "other", "--smtp-pass", PASSWORD, ...trust]);
    expect(smtp.logins).toMatchObject([{ username: "other", secure: true }]);
  });
});

test.each([
  [["--message", "Typed."], "Typed."],
  [["--file", ".git/text"], "From a file."],
  [["--tag", "acked", "--edit"], "In the editor."],
])("reply %j", async (flags, words) => {
  const { repo } = await contributor({ patches: 1 });
  await repo.receive(mail({ id: "m" }), reply("r", "m", "Why?"));
  repo.write(".git/text", "From a file.\n");
  const env = { GIT_EDITOR: "echo In the editor. >>" };
  const { mails } = await repo.json(["reply", "r@example.org", "--dry-run", ...flags], { env });
  expect(mails[0].text).toContain(words);
});

test("request-pull --remote and --base, after publish --remote", async () => {
  const { upstream, repo } = await contributor();
  const fork = upstream.clone("--bare");
  repo.git(["remote", "add", "elsewhere", fork.path]);
  await repo.ok("publish --remote elsewhere");
  const { mails } = await repo.json("request-pull --remote elsewhere --base HEAD~ --dry-run");
  expect(mails[0].text).toContain(fork.path);
  expect(mails[0].text).toMatch(/\(1\):\n +Change b\n/);
});
