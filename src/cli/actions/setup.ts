import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { codeOf, RerollError, refusedError, usageError } from "../../common/errors.ts";
import { present } from "../../common/util.ts";
import { Repository } from "../../git/repository.ts";
import { type Defaults, untrustedNote } from "../../project/defaults.ts";
import { inboxOf } from "../../project/servers/archive-link.ts";
import { followText, readFollows } from "../../project/servers/follows.ts";
import {
  type Provider,
  providerOfAddress,
  providerOfServer,
} from "../../project/servers/providers.ts";
import { followOf } from "../../receive/sync/follow.ts";
import { type DoctorOptions, doctor } from "../../setup/doctor.ts";
import { ownAddress, settingsOf } from "../../setup/provider-settings.ts";
import { type SetupOptions, setUp } from "../../setup/setup.ts";
import { type ProjectCommand, projectCommands, readDefaults, trust } from "../../setup/trust.ts";
import { makeKey } from "../../signatures/sign.ts";
import type { Action } from "../shared/spec.ts";
import { indent, pad } from "../shared/text.ts";
import type { Ui } from "../shared/ui.ts";

async function interview(repo: Repository, ui: Ui, defaults: Defaults): Promise<SetupOptions> {
  const { config } = repo;
  const settings: NonNullable<SetupOptions["settings"]> = {};
  const ask = async (question: string, usual?: string) => {
    const answer = (await ui.ask(`${question}${usual ? ` [${usual}]` : ""}:`)) || usual;
    return answer === "-" ? undefined : answer;
  };
  const askFor = async (key: string, question: string, guess?: string) => {
    // The answers for one server are no suggestion for another.
    const server = settings["sendemail.smtpServer"];
    const isStale =
      /^sendemail\.smtp/.test(key) && server && server !== config.get("sendemail.smtpServer");
    settings[key] = await ask(question, (isStale ? undefined : config.get(key)) ?? guess);
    return settings[key];
  };
  ui.say("Press Enter for the value in brackets, or type - to skip.");
  const email = ownAddress(repo) || ((await askFor("sendemail.from", "Your address")) ?? "");
  const domain = email.split("@").at(-1) ?? "";
  const guessFrom = (provider: Provider | undefined) =>
    provider ? settingsOf(provider, email) : {};
  let known = guessFrom(providerOfAddress(email));
  const askKnown = (key: string, question: string, guess?: string) =>
    askFor(key, question, known[key] ?? guess);
  const list = defaults.settings.find(
    ({ key, state }) => key === "sendemail.to" && state === "used",
  );
  if (list) ui.say(`Patches go to ${list.values.join(", ")} (${list.from}).`);
  else if (repo.gitDir) await askFor("sendemail.to", "The list's address");
  const server = await askKnown("sendemail.smtpServer", "Your SMTP server", `smtp.${domain}`);
  if (server) {
    // An address in the user's own domain may still be at a known provider.
    known = guessFrom(providerOfServer(server, email));
    const port = await askKnown("sendemail.smtpServerPort", "Its port", "587");
    await askFor(
      "sendemail.smtpEncryption",
      "Its encryption (ssl, tls for STARTTLS, none)",
      port === "465" ? "ssl" : "tls",
    );
    await askFor("sendemail.smtpUser", "Your login on that server", email);
  }
  const imap = await askKnown(
    "imap.host",
    "Your IMAP server (- for none)",
    `imaps://imap.${domain}`,
  );
  if (imap) {
    if (imap === known["imap.host"])
      settings["imap.authMethod"] = config.get("imap.authMethod") ?? known["imap.authMethod"];
    await askFor("imap.user", "Your login on that server", email);
    if (repo.gitDir) await askFor("reroll.imapFolder", "The folder with the list's mail", "INBOX");
  }
  if (!repo.gitDir) return { settings };
  if (!imap && readFollows(config).length === 0) {
    ui.say("With no mail account, reroll can read the list from a public-inbox archive.");
    const named =
      config.get("reroll.archiveUrl") ??
      defaults.settings.find(({ key, state }) => key === "reroll.archiveUrl" && state === "used")
        ?.values[0];
    const known = inboxOf(named);
    // These two hold every list at once.
    const url = await ask(
      "The list's archive, such as https://lore.kernel.org/git",
      /:\/\/[^/]+(\/(r|all))?$/.test(known ?? "") ? undefined : known,
    );
    const query = url && (await ask("Only what matches this query, such as dfn:src/parser/"));
    if (url) settings["reroll.follow"] = followText(followOf(url, { query }));
  }
  const fork = await ask(
    "Your fork, to publish branches to (a remote or a URL)",
    config.get("remote.pushDefault"),
  );
  const upstream =
    fork === "origin"
      ? await ask(
          "The project's own repository (a remote or a URL)",
          config.get("remote.upstream.url"),
        )
      : undefined;
  return { settings, fork, upstream };
}

/** With `--global` there need be no repository. */
async function openFor({ global, C = [] }: SetupFlags): Promise<Repository> {
  const folder = resolve(...C);
  return Repository.open(folder).catch((error) => {
    if (codeOf(error) !== "no-repository" || !existsSync(folder)) throw error;
    if (global) return Repository.outside(folder);
    throw new RerollError(
      "no-repository",
      error.message,
      "Run it inside your project's clone, or add --global.",
    );
  });
}

type SetupFlags = SetupOptions & { C?: string[]; trust?: boolean; makeKey?: boolean };

const commandLines = (commands: ProjectCommand[]) =>
  // A line break must not hide the rest of a command, or pass for another.
  commands.flatMap(({ key, command, from }) => [
    `${key}, from ${from}:`,
    `    ${command.replaceAll("\n", "^J")}`,
  ]);

const AS_YOU = "They run as you, in no sandbox.";

/** Shows the project's commands, and allows them if the user agrees. */
async function offerCommands(
  repo: Repository,
  ui: Ui,
  defaults: Defaults,
  asks: boolean,
): Promise<boolean> {
  const commands = projectCommands(defaults);
  if (commands.every(({ trusted }) => trusted)) return true;
  if (asks) {
    ui.say([...commandLines(commands), AS_YOU].join("\n"));
    if (!/^y(es)?$/i.test(await ui.ask("Allow the project's commands? [y/N]"))) return false;
  }
  await trust(repo, defaults);
  return true;
}

async function trustAction(repo: Repository, ui: Ui, defaults: Defaults): Promise<void> {
  const { dryRun, yes } = ui.flags;
  const asks =
    ui.interactive && !yes && !dryRun && projectCommands(defaults).some(({ trusted }) => !trusted);
  if (!dryRun && !(await offerCommands(repo, ui, defaults, asks)))
    throw refusedError("no command was allowed");
  const commands = projectCommands(defaults).map((one) => ({
    ...one,
    trusted: one.trusted || !dryRun,
  }));
  const result = { changes: [], commands, notes: [], warnings: defaults.problems };
  ui.report(result, (safe) => [
    ...(asks ? [] : commandLines(safe.commands)),
    commands.length === 0
      ? "The project names no command."
      : dryRun
        ? "Nothing was changed."
        : `Allowed, until the project changes them.${asks ? "" : ` ${AS_YOU}`}`,
  ]);
  ui.remark(result);
}

async function makeKeyAction(
  repo: Repository,
  ui: Ui,
  { global, dryRun }: SetupFlags,
): Promise<void> {
  const key = dryRun ? undefined : await makeKey(repo, { global: global || !repo.gitDir });
  ui.report({ changes: [], key, notes: [], warnings: [] }, (safe) =>
    safe.key
      ? [
          `Made the key ${safe.key.name}, and set reroll.sign. Keep this file secret:`,
          `  ${safe.key.file}`,
          "Its public half can go in a project's keyring, as",
          `  ${safe.key.keyringPath}`,
          `  ${safe.key.publicKey}`,
        ]
      : "Would make an ed25519 key, and set patatt.signingkey, patatt.selector and reroll.sign.",
  );
}

export const setupAction: Action<SetupFlags> = async ({ ui }, _, flags) => {
  const repo = await openFor(flags);
  ui.repo = repo;
  const given = flags.upstream ?? flags.fork ?? Object.keys(flags.settings ?? {})[0];
  const defaults = await readDefaults(repo).finally(() => repo.close());
  if (flags.makeKey && (given !== undefined || flags.trust))
    throw usageError("--make-key goes with no other setting", "Run setup again for those.");
  if (flags.makeKey) return makeKeyAction(repo, ui, flags);
  if (flags.trust && (given !== undefined || flags.global))
    throw usageError("--trust goes with no other setting", "Run setup again for those.");
  if (flags.trust) return trustAction(repo, ui, defaults);
  const asks = given === undefined && ui.interactive && !ui.flags.yes;
  const answers = asks ? await interview(repo, ui, defaults) : {};
  const isOffered = asks && !flags.dryRun;
  if (isOffered) await offerCommands(repo, ui, defaults, true);
  const result = await setUp(repo, { ...flags, ...answers }).finally(() => repo.close());
  ui.report(result, ({ changes }, paint) => [
    ...changes.flatMap(({ key, values, was, why, global }) => [
      `${paint.cyan(key)} = ${values.join(", ")}${was.length > 0 ? paint.dim(` (was ${was.at(-1)})`) : ""}${global ? " (global)" : ""}`,
      `    ${why}`,
    ]),
    changes.length === 0
      ? "Nothing to change. `reroll setup --help` lists what can be set."
      : flags.dryRun
        ? "Nothing was changed."
        : "Done. `reroll doctor` tests it.",
  ]);
  ui.remark({
    ...result,
    notes: [...result.notes, ...present([!isOffered && untrustedNote(defaults, /./)])],
  });
};

export const doctorAction: Action<DoctorOptions> = async (
  { project, ui },
  _,
  { offline, rebuild },
) => {
  const findings = await doctor(project, { offline, rebuild, onProgress: ui.progress });
  ui.report(findings, (safe, paint) => {
    const colours = { ok: paint.green, unset: paint.dim, warning: paint.yellow, failed: paint.red };
    return safe.flatMap(({ check, status, message, hint }) => [
      `${colours[status](pad(status, 8))}${pad(check, 12)}${message.replaceAll("\n", `\n${" ".repeat(20)}`)}`,
      ...(hint ? [indent(hint, " ".repeat(20))] : []),
    ]);
  });
  return Number(findings.some(({ status }) => status === "failed"));
};
