import { type DoctorOptions, doctor } from "../../setup/doctor.ts";
import { type SetupOptions, setUp } from "../../setup/setup.ts";
import type { Action, Context } from "../shared/spec.ts";
import { indent, pad } from "../shared/text.ts";

/** The big providers' servers are not named after the domain in the address. */
const PROVIDERS: [RegExp, string, string][] = [
  [/^(gmail|googlemail)\.com$/, "smtp.gmail.com", "imap.gmail.com"],
  [/^(outlook|hotmail|live)\./, "smtp-mail.outlook.com", "outlook.office365.com"],
  [/^fastmail\./, "smtp.fastmail.com", "imap.fastmail.com"],
  [/^(icloud|me)\.com$/, "smtp.mail.me.com", "imap.mail.me.com"],
];

async function interview({ project: { repo }, ui }: Context): Promise<SetupOptions> {
  const { config } = repo;
  const { email } = await repo.user();
  const domain = email.split("@").at(-1) ?? "";
  const [, smtpGuess = `smtp.${domain}`, imapGuess = `imap.${domain}`] =
    PROVIDERS.find(([pattern]) => pattern.test(domain)) ?? [];
  const settings: NonNullable<SetupOptions["settings"]> = {};
  const ask = async (question: string, usual?: string) => {
    const answer = (await ui.ask(`${question}${usual ? ` [${usual}]` : ""}:`)) || usual;
    return answer === "-" ? undefined : answer;
  };
  const askFor = async (key: string, question: string, guess?: string) => {
    settings[key] = await ask(question, config.get(key) ?? guess);
    return settings[key];
  };
  ui.say("Press Enter for the value in brackets, or type - to skip.");
  await askFor("sendemail.to", "The list's address");
  if (await askFor("sendemail.smtpServer", "Your SMTP server", smtpGuess)) {
    const port = await askFor("sendemail.smtpServerPort", "Its port", "587");
    await askFor(
      "sendemail.smtpEncryption",
      "Its encryption (ssl, tls for STARTTLS, none)",
      port === "465" ? "ssl" : "tls",
    );
    await askFor("sendemail.smtpUser", "Your login on that server", email);
  }
  if (await askFor("imap.host", "Your IMAP server (- for none)", `imaps://${imapGuess}`)) {
    await askFor("imap.user", "Your login on that server", email);
    await askFor("reroll.imapFolder", "The folder with the list's mail", "INBOX");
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

export const setupAction: Action<SetupOptions> = async (context, _, flags) => {
  const { project, ui } = context;
  const given = flags.upstream ?? flags.fork ?? Object.keys(flags.settings ?? {})[0];
  const answers =
    given === undefined && ui.interactive && !ui.flags.yes ? await interview(context) : {};
  const result = await setUp(project, { ...flags, ...answers });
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
  ui.remark(result);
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
      `${colours[status](pad(status, 8))}${pad(check, 12)}${message}`,
      ...(hint ? [indent(hint, " ".repeat(20))] : []),
    ]);
  });
  return Number(findings.some(({ status }) => status === "failed"));
};
