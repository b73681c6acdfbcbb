import { randomBytes } from "node:crypto";
import { isoDate, nowSeconds } from "../../common/dates.ts";
import { RerollError } from "../../common/errors.ts";
import type { MessageId } from "../../common/ids.ts";
import { uniqueBy } from "../../common/util.ts";
import { packageVersion } from "../../common/version.ts";
import type { Config } from "../../git/config.ts";
import { composeMail, encodeAddress, encodeText, TRANSFER_ENCODINGS } from "../../mail/compose.ts";
import { formatDate, localTimestamp } from "../../mail/date.ts";
import type { Person } from "../../mail/person.ts";
import { REFLECTED } from "../../mail/reflected.ts";
import { mailConfig, settingWarnings } from "../../project/mail-settings.ts";
import type { Project } from "../../project/project.ts";
import { type Recipient, readAddresses } from "../recipients/addresses.ts";
import { readAliases } from "../recipients/aliases.ts";
import type { Dispatch, Outgoing } from "./dispatch.ts";
import type { Draft } from "./draft.ts";
import type { MailOptions } from "./options.ts";

export interface Audience {
  to: Recipient[];
  cc: Recipient[];
}

const MOST_REFERENCES = 20;
const addressOf = ({ email }: Person) => email.toLowerCase();

/** Where drafts become mail: it knows the sender, the settings and the aliases. */
export class Desk {
  readonly config: Config;
  readonly sender: Person;
  readonly warnings: string[];
  private readonly options: MailOptions;
  private readonly aliases: Map<string, string>;
  private readonly token = randomBytes(4).toString("hex");
  private readonly mailer = `reroll ${packageVersion()}`;
  private readonly now = nowSeconds();

  private constructor(
    config: Config,
    aliases: Map<string, string>,
    sender: Person,
    options: MailOptions,
  ) {
    this.config = config;
    this.aliases = aliases;
    this.sender = { name: sender.name, email: sender.email };
    this.options = options;
    this.warnings = settingWarnings(config);
  }

  static async open({ repo }: Project, options: MailOptions): Promise<Desk> {
    const config = mailConfig(repo, options);
    const aliases = readAliases(config, repo.cwd);
    const from = config.get("sendemail.from");
    const user = from ? undefined : await repo.user("author");
    const [sender] = readAddresses(
      from || `<${user?.email}>`,
      from ? "sendemail.from" : "user.email",
      aliases,
    );
    if (!sender)
      throw new RerollError(
        "config",
        "sendemail.from names nobody",
        "Set it to your name and address.",
      );
    return new Desk(config, aliases, user ? { ...sender, name: user.name } : sender, options);
  }

  read(list: string, why: string): Recipient[] {
    return readAddresses(list, why, this.aliases);
  }

  /** The people in a file's header, with its aliases looked up. */
  expanded(people: Person[]): Person[] {
    return people.flatMap((person) =>
      this.aliases.has(person.email) ? this.read(person.email, "an alias") : person,
    );
  }

  /** Those that the flag names, or else the setting. */
  configured(field: "to" | "cc" | "bcc"): Recipient[] {
    const why = this.options[field] ? `--${field}` : `sendemail.${field}`;
    return this.config.all(`sendemail.${field}`).flatMap((list) => this.read(list, why));
  }

  /** Those that the flags name, for mail that has its own recipients. */
  added(): Audience {
    return {
      to: this.options.to ? this.configured("to") : [],
      cc: this.options.cc ? this.configured("cc") : [],
    };
  }

  /** Each address once, in the first field that has it. */
  tidy({ to, cc }: Audience): Audience & { bcc: Recipient[] } {
    const unwanted = (this.options.without ?? []).flatMap((list) => this.read(list, "--without"));
    const seen = new Set(unwanted.map(addressOf));
    const fresh = (people: Recipient[]) =>
      uniqueBy(people, addressOf).filter(
        (one) => !seen.has(addressOf(one)) && seen.add(addressOf(one)),
      );
    return { to: fresh(to), cc: fresh(cc), bcc: fresh(this.configured("bcc")) };
  }

  private envelopeSender(): string {
    const given = this.config.get("sendemail.envelopeSender");
    return (
      (given && given !== "auto" && this.read(given, "sendemail.envelopeSender")[0]) ||
      this.sender
    ).email;
  }

  /** Makes mail number `at` of `total`. Dates are a second apart, so that clients sort them in order. */
  seal(draft: Draft, audience: Audience, at = 0, total = 1): Outgoing {
    const { config, sender, options } = this;
    const { to, cc, bcc } = this.tidy(audience);
    const stamp = isoDate(this.now).replace(/\D/g, "");
    const messageId =
      draft.messageId ??
      (`${stamp}.${this.token}-${at + 1}-${sender.email.replace(/[^!-~]/g, "")}` as MessageId);
    const parents = draft.parents.filter((id) => /^[!-~]+$/.test(id)).map((id) => `<${id}>`);
    const raw = composeMail(
      [
        ["From", encodeAddress(sender)],
        ["To", to.map(encodeAddress).join(", ")],
        ["Cc", cc.map(encodeAddress).join(", ")],
        ["Subject", encodeText(draft.subject)],
        ["Date", formatDate(localTimestamp(this.now - (total - 1 - at)))],
        ["Message-ID", `<${messageId}>`],
        ["X-Mailer", config.flag("sendemail.xmailer") === false ? undefined : this.mailer],
        ["In-Reply-To", parents.at(-1)],
        [
          "References",
          parents
            .filter((_, index) => index === 0 || index > parents.length - MOST_REFERENCES)
            .join(" "),
        ],
        [REFLECTED, options.reflect ? "yes" : undefined],
        ...draft.headers.map(([name, value]): [string, string] => [
          name,
          /^(reply-to|sender)$/i.test(name)
            ? this.read(value, name).map(encodeAddress).join(", ")
            : encodeText(value),
        ]),
      ],
      draft.body,
      draft.charset ?? "UTF-8",
      config.choice("sendemail.transferEncoding", TRANSFER_ENCODINGS) ?? "auto",
    );
    const recipients = options.reflect ? [sender] : [...to, ...cc, ...bcc];
    const envelope = { from: this.envelopeSender(), to: recipients.map(({ email }) => email) };
    return { messageId, subject: draft.subject, to, cc, bcc, envelope, raw, once: [], effects: [] };
  }

  dispatch(title: string, mails: Outgoing[]): Dispatch {
    const { settings = {}, reflect = false, resend = false } = this.options;
    return {
      title,
      from: this.sender,
      mails,
      reflect,
      resend,
      settings,
      notes: [],
      warnings: [...new Set(this.warnings)],
    };
  }
}
