import { configError } from "../../common/errors.ts";
import { fingerprint } from "../../common/fingerprint.ts";
import { present, unique } from "../../common/util.ts";
import { type Config, timeoutMs } from "../../git/config.ts";
import { findLogin } from "../../git/credential.ts";
import type { Repository } from "../../git/repository.ts";
import type { ImapServer } from "../../transport/imap/connect.ts";
import type { Imap } from "../../transport/imap/imap.ts";
import { isLoopback, splitHost } from "../../transport/login.ts";
import { providerOfServer } from "./providers.ts";

/** An IMAP account: `imap.*`, or `imap.<name>.*` for a further one. */
export interface Account {
  name: string | undefined;
  /** The user and server, to tell its folders from another account's. */
  address: string;
  folders: string[];
  /** The one among them that is read only because it is `imap.folder`, and so may hold drafts. */
  unasked: string | undefined;
  drafts: string | undefined;
  connect(): Promise<Imap>;
}

const AUTH_METHODS = ["plain", "login", "cram-md5", "xoauth2", "oauthbearer"];

function readServer(config: Config, section: string): ImapServer {
  const tunnel = config.get(`${section}.tunnel`);
  const common = {
    authMethod: config.choice(`${section}.authMethod`, AUTH_METHODS)?.toUpperCase(),
    timeoutMs: timeoutMs(config),
  };
  if (tunnel) {
    const named = config.get(`${section}.host`)?.replace(/^\w+:\/\/|\/+$/g, "");
    const { host, port } = splitHost(named || "tunnel");
    return { ...common, host, port: port ?? 143, tunnel, encryption: "none", certificates: {} };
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
    ...common,
    host,
    port: config.number(`${section}.port`) ?? port ?? (scheme === "imaps" ? 993 : 143),
    encryption: scheme === "imaps" ? "tls" : mayBeClear ? "if-offered" : "starttls",
    certificates: {
      trusted:
        config.flag(`${section}.sslverify`) === false ? "" : config.path(`${section}.sslCertPath`),
    },
    loginHelp: providerOfServer(host, config.get(`${section}.user`))?.loginHelp,
  };
}

function readAccount(repo: Repository, name: string | undefined): Account {
  const { config } = repo;
  // Nothing is inherited from `imap.*`: its password must not go to another server.
  const [section, own] = name ? [`imap.${name}`, `reroll.${name}`] : ["imap", "reroll"];
  const server = readServer(config, section);
  const user = config.get(`${section}.user`);
  // RFC 1635's custom, which public-inbox keeps: any password will do.
  const isAnonymous = user === "anonymous" && !config.get(`${own}.imapPassCommand`);
  const listed = config.all(`${own}.imapFolder`).filter(Boolean);
  const drafts = config.get(`${section}.folder`);
  const connect = async () => {
    const { Imap } = await import("../../transport/imap/imap.ts");
    return Imap.open(server, () =>
      findLogin(repo, {
        protocol: server.encryption === "tls" ? "imaps" : "imap",
        // git has added the port since 2.51.
        hosts: [`${server.host}:${server.port}`, server.host],
        user,
        passwordKey: `${section}.pass`,
        password: config.get(`${section}.pass`) ?? (isAnonymous ? "reroll" : undefined),
        command: config.get(`${own}.imapPassCommand`),
        help: server.loginHelp,
      }),
    );
  };
  const unasked =
    listed.length === 0 && drafts && !/draft|^inbox$/i.test(drafts) ? drafts : undefined;
  const folders = unique(listed.length > 0 ? listed : present(["INBOX", unasked]));
  // The command may hold a secret.
  const place = server.tunnel
    ? `tunnel-${fingerprint(server.tunnel).slice(0, 8)}`
    : `${server.host}:${server.port}`;
  return { name, address: `${user ?? ""}@${place}`, folders, unasked, drafts, connect };
}

function accountNames(config: Config): (string | undefined)[] {
  const isSet = (section: string) =>
    config.get(`${section}.host`) || config.get(`${section}.tunnel`);
  return [undefined, ...config.subsections("imap")].filter((name) =>
    isSet(name ? `imap.${name}` : "imap"),
  );
}

export const hasAccount = (config: Config) => accountNames(config).length > 0;

/** Never empty. */
export function readAccounts(repo: Repository): [Account, ...Account[]] {
  const [first, ...rest] = accountNames(repo.config).map((name) => readAccount(repo, name));
  if (first) return [first, ...rest];
  const hint =
    "Run `reroll setup`, or set imap.host (imaps://imap.example.org), imap.user and reroll.imapFolder. With no mail account, `reroll follow` reads a public archive.";
  throw configError("no IMAP server is configured", hint, { unset: true });
}
