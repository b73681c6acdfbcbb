import { jest } from "@jest/globals";
import { Config } from "../../../src/git/config.ts";

// No test may reach another host, so these look at what the transports are told to do.
const open = jest.fn();
jest.unstable_mockModule("../../../src/transport/smtp/smtp.ts", () => ({ SmtpMailer: { open } }));
jest.unstable_mockModule("../../../src/transport/imap/imap.ts", () => ({ Imap: { open } }));
const { findRoute } = await import("../../../src/send/delivery/route.ts");
const { readAccounts } = await import("../../../src/project/servers/accounts.ts");

const repoWith = (settings) => ({ config: Config.parse("").with(settings) });
const INSECURE = { "reroll.allowInsecureAuth": true };

test.each([
  ["mail.example.org", {}, "starttls"],
  ["127.0.0.1.example.org", {}, "starttls"],
  ["mail.example.org", { "sendemail.smtpEncryption": "none" }, "starttls"],
  ["mail.example.org", INSECURE, "none"],
  ["localhost", {}, "none"],
])("an SMTP password for %s with %j travels under %s", async (host, more, encryption) => {
  const repo = repoWith({
    "sendemail.smtpServer": host,
    "sendemail.smtpUser": "u",
    "sendemail.smtpPass": "p",
    ...more,
  });
  await findRoute(repo, repo.config).open();
  expect(open.mock.lastCall[0]).toMatchObject({ encryption, certificates: { trusted: undefined } });
});

test.each([
  ["imaps://mail.example.org", {}, "tls"],
  ["imap://mail.example.org", {}, "starttls"],
  ["mail.example.org", {}, "starttls"],
  ["imap://mail.example.org", INSECURE, "if-offered"],
  ["imap://[::1]:1143", {}, "if-offered"],
])("an IMAP password for %s with %j travels under %s", async (host, more, encryption) => {
  await readAccounts(
    repoWith({ "imap.host": host, "imap.user": "u", "imap.pass": "p", ...more }),
  )[0].connect();
  expect(open.mock.lastCall[0]).toMatchObject({ encryption });
});
