import { existsSync, readFileSync } from "node:fs";
import { isAbsolute } from "node:path";
import { configError, messageOf } from "../../common/errors.ts";
import { type Config, expandHome, timeoutMs } from "../../git/config.ts";
import { findLogin } from "../../git/credential.ts";
import type { Repository } from "../../git/repository.ts";
import { isLoopback, type Login, splitHost, trusting } from "../../transport/login.ts";
import type { Mailer } from "../../transport/mailer.ts";
import { sendmailMailer } from "../../transport/sendmail.ts";
import type { SmtpServer } from "../../transport/smtp.ts";

/** The configured way out. Opening it again reuses the password. */
export interface Route {
  name: string;
  /** The server gives each mail a new Message-ID, and names it in its receipt. */
  renamesMail?: boolean;
  open(): Promise<Mailer>;
}

/** The same two as in git send-email. */
const OUTLOOK_HOSTS = ["smtp.office365.com", "smtp-mail.outlook.com"];

const SENDMAILS = ["/usr/sbin/sendmail", "/usr/lib/sendmail"];

function clientCertificate(config: Config): { cert?: Buffer; key?: Buffer } {
  const cert = config.path("sendemail.smtpSSLClientCert");
  try {
    return cert
      ? {
          cert: readFileSync(cert),
          key: readFileSync(config.path("sendemail.smtpSSLClientKey") ?? cert),
        }
      : {};
  } catch (error) {
    throw configError(
      `cannot read the client certificate: ${messageOf(error)}`,
      "Correct sendemail.smtpSSLClientCert.",
    );
  }
}

function smtpServer(config: Config, address: string, logsIn: boolean): SmtpServer {
  const { host, port } = splitHost(address);
  const named = config.get("sendemail.smtpEncryption")?.toLowerCase() ?? "";
  const mayBeClear = !logsIn || isLoopback(host) || config.flag("reroll.allowInsecureAuth");
  // git calls STARTTLS `tls`, and TLS from the first byte `ssl`.
  const encryption =
    named === "ssl" ? "tls" : /^(start)?tls$/.test(named) || !mayBeClear ? "starttls" : "none";
  const service = { smtp: 25, smtps: 465, submissions: 465, submission: 587 }[
    config.get("sendemail.smtpServerPort") ?? ""
  ];
  return {
    host,
    port:
      service ??
      config.number("sendemail.smtpServerPort") ??
      port ??
      (encryption === "tls" ? 465 : 25),
    encryption,
    tls: { ...trusting(config.path("sendemail.smtpSSLCertPath")), ...clientCertificate(config) },
    domain: config.get("sendemail.smtpDomain"),
    mechanisms: config.get("sendemail.smtpAuth")?.toUpperCase().match(/\S+/g) ?? [],
    timeoutMs: timeoutMs(config),
  };
}

function smtpRoute(repo: Repository, config: Config, address: string): Route {
  const user =
    config.get("sendemail.smtpAuth") === "none" ? undefined : config.get("sendemail.smtpUser");
  const server = smtpServer(config, address, Boolean(user));
  const port = config.get("sendemail.smtpServerPort");
  let login: Login | undefined;
  const open = async () => {
    const { SmtpMailer } = await import("../../transport/smtp.ts");
    const source = {
      protocol: "smtp",
      // The same key as git send-email uses, so that a stored password is found.
      host: port ? `${server.host}:${port}` : address,
      user,
      passwordKey: "sendemail.smtpPass",
      password: config.get("sendemail.smtpPass"),
      command: config.get("reroll.smtpPassCommand"),
    };
    if (user) login ??= await findLogin(repo, source);
    return SmtpMailer.open(server, login);
  };
  const renamesMail = config.flag("sendemail.outlookIdFix") ?? OUTLOOK_HOSTS.includes(server.host);
  return { name: `${server.host}:${server.port}`, renamesMail, open };
}

export function findRoute(repo: Repository, config: Config): Route {
  if (config.flag("sendemail.useImapOnly")) {
    throw configError(
      "sendemail.useImapOnly is not supported",
      "`reroll send --draft` uploads the mail without sending it.",
    );
  }
  const shell = config.get("sendemail.sendmailCmd");
  const server =
    shell ||
    expandHome(config.get("sendemail.smtpServer") ?? "") ||
    SENDMAILS.find((path) => existsSync(path));
  if (!server) {
    const hint =
      "Run `reroll setup`, or set sendemail.smtpServer. `--output <dir>` writes the mail to files.";
    throw configError("no mail server is configured", hint, { unset: true });
  }
  if (!shell && !isAbsolute(server)) return smtpRoute(repo, config, server);
  const open = async () => {
    if (!shell && !existsSync(server))
      throw configError(`there is no program ${server}`, "Correct sendemail.smtpServer.");
    const namesSender = config.get("sendemail.envelopeSender") !== undefined;
    return sendmailMailer({
      command: server,
      shell: Boolean(shell),
      options: config.all("sendemail.smtpServerOption"),
      namesSender,
    });
  };
  return { name: server, open };
}
