import { configError } from "../common/errors.ts";
import { unique } from "../common/util.ts";
import { type Config, timeoutMs } from "../git/config.ts";
import { findLogin } from "../git/credential.ts";
import type { Repository } from "../git/repository.ts";
import type { Imap, ImapServer } from "../transport/imap.ts";
import { isLoopback, splitHost, trusting } from "../transport/login.ts";

/** An IMAP account: `imap.*`, or `imap.<name>.*` for a further one. */
export interface Account {
  name: string | undefined;
  /** The user and server, to tell its folders from another account's. */
  address: string;
  folders: string[];
  drafts: string | undefined;
  connect(): Promise<Imap>;
}

const AUTH_METHODS = ["plain", "login", "xoauth2", "oauthbearer"];

function readServer(config: Config, section: string): ImapServer {
  if (config.get(`${section}.tunnel`)) {
    const hint = `Forward a port instead (ssh -L 1143:localhost:143), set ${section}.host to imap://localhost:1143, and unset the tunnel in this repository with \`git config ${section}.tunnel ""\`.`;
    throw configError(`${section}.tunnel is not supported`, hint);
  }
  const [, scheme = "imap", address = ""] =
    /^(?:(\w+):\/\/)?(.*?)\/*$/.exec(config.get(`${section}.host`) ?? "") ?? [];
  if (!/^imaps?$/.test(scheme) || !address || /[@/\s]/.test(address)) {
    throw configError(
      `${section}.host must be imaps://<server> or imap://<server>`,
      `The user goes in ${section}.user.`,
    );
  }
  const { host, port } = splitHost(address);
  const mayBeClear = isLoopback(host) || config.flag("reroll.allowInsecureAuth");
  return {
    host,
    port: config.number(`${section}.port`) ?? port ?? (scheme === "imaps" ? 993 : 143),
    encryption: scheme === "imaps" ? "tls" : mayBeClear ? "if-offered" : "starttls",
    tls: trusting(
      config.flag(`${section}.sslverify`) === false ? "" : config.path(`${section}.sslCertPath`),
    ),
    authMethod: config.choice(`${section}.authMethod`, AUTH_METHODS)?.toUpperCase(),
    timeoutMs: timeoutMs(config),
  };
}

function readAccount(repo: Repository, name: string | undefined): Account {
  const { config } = repo;
  // Nothing is inherited from `imap.*`: its password must not go to another server.
  const [section, own] = name ? [`imap.${name}`, `reroll.${name}`] : ["imap", "reroll"];
  const server = readServer(config, section);
  const user = config.get(`${section}.user`);
  const listed = config.all(`${own}.imapFolder`).filter(Boolean);
  const drafts = config.get(`${section}.folder`);
  const connect = async () => {
    const [{ Imap }, login] = await Promise.all([
      import("../transport/imap.ts"),
      findLogin(repo, {
        protocol: server.encryption === "tls" ? "imaps" : "imap",
        host: server.host,
        user,
        passwordKey: `${section}.pass`,
        password: config.get(`${section}.pass`),
        command: config.get(`${own}.imapPassCommand`),
      }),
    ]);
    return Imap.open(server, login);
  };
  const usual = ["INBOX", ...(drafts && !/draft/i.test(drafts) ? [drafts] : [])];
  const folders = unique(listed.length > 0 ? listed : usual);
  return { name, address: `${user ?? ""}@${server.host}:${server.port}`, folders, drafts, connect };
}

/** Never empty. */
export function readAccounts(repo: Repository): [Account, ...Account[]] {
  const { config } = repo;
  const isSet = (section: string) =>
    config.get(`${section}.host`) || config.get(`${section}.tunnel`);
  const names = [undefined, ...config.subsections("imap")].filter((name) =>
    isSet(name ? `imap.${name}` : "imap"),
  );
  const [first, ...rest] = names.map((name) => readAccount(repo, name));
  if (first) return [first, ...rest];
  const hint =
    "Run `reroll setup`, or set imap.host (imaps://imap.example.org), imap.user and reroll.imapFolder.";
  throw configError("no IMAP server is configured", hint, { unset: true });
}
