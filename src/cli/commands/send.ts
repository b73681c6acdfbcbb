import { type CommandGroup, FETCH, flag, set, USE_VERSION } from "../shared/spec.ts";

/** A flag and its `--no-` form. */
const toggle = (name: string, key: string, on: string, off: string) => [
  set(`--${name}`, key, on),
  set(`--no-${name}`, key, off),
];

export const MAIL_FLAGS = [
  flag("--to <address>", "send to this address or alias", { repeats: true }),
  flag("--cc <address>", "send a copy", { repeats: true }),
  flag("--bcc <address>", "send a hidden copy", { repeats: true }),
  flag("--without <address>", "leave this recipient out", { repeats: true }),
  set("--from <address>", "sendemail.from", "the sender"),
  set("--identity <name>", "sendemail.identity", "use the sendemail.<name>.* settings"),
  set("--no-identity", "sendemail.identity", "use no identity"),
  flag("--resend", "send again what has been sent before"),
  flag("--reflect", "deliver to yourself only, as a trial"),
  flag("-o, --output <dir>", "write the mail to files, and send nothing"),
  flag("--draft", "upload the mail to imap.folder, and send nothing"),
  set("--folder <folder>", "imap.folder", "with --draft: the folder"),
  ...toggle(
    "use-imap-only",
    "sendemail.useImapOnly",
    "upload to the folder for sent mail, and send nothing",
    "send",
  ),
];

const SERIES_FLAGS = [
  flag("--base <rev>", "the commit below the first patch (default: where it leaves upstream)"),
  flag("-v, --reroll-count <n>", "the version number (default: the next)"),
  flag("-m, --changes <text>", 'a line for "Changes in vN", in place of the generated ones', {
    repeats: true,
  }),
  flag("--take-over <series>", "send this as the next version of a stored series"),
  flag("--new", "start a new series, although the branch has been sent before"),
  flag("--rfc", "put RFC in the subjects"),
  set("--subject-prefix <text>", "format.subjectPrefix", "in place of PATCH"),
  ...toggle("cover-letter", "format.coverLetter", "even for one patch", "no cover letter"),
  set("--no-range-diff", "reroll.rangeDiff", "no range-diff against the last version"),
  set("-s, --signoff", "format.signOff", "add your Signed-off-by to the mails"),
  ...toggle("sign", "reroll.sign", "sign each mail, as patatt does", "do not sign"),
  ...toggle("notes", "format.notes", "send git notes below the ---", "send no notes"),
  set("--signature <text>", "format.signature", "the text below the -- line"),
  flag("--no-signature", "no signature"),
  set("--add-header <header>", "format.headers", "add this header", { repeats: true }),
  ...toggle("annotate", "sendemail.annotate", "edit each mail first", "do not edit"),
  flag("--compose", "write the cover letter, or an introduction to patch files, now"),
  flag("--subject <text>", "its subject"),
  set(
    "--compose-encoding <charset>",
    "sendemail.composeEncoding",
    "the charset that your editor saves it in",
  ),
  flag("-f, --force", "send a file whose subject is still the template's"),
  flag("--in-reply-to <message-id>", "send in reply to this mail"),
  flag("--reply-to <address>", "where replies should go"),
  ...toggle("thread", "sendemail.thread", "thread the mails (the default)", "do not thread them"),
  ...toggle(
    "chain-reply-to",
    "sendemail.chainReplyTo",
    "each mail answers the one before",
    "each answers the first mail",
  ),
  flag("--no-check", "do not run the checks first"),
  ...toggle("validate", "sendemail.validate", "run the sendemail-validate hook", "skip it"),
];

const RECIPIENT_FLAGS = [
  flag("--no-to", "ignore configured and remembered To addresses"),
  flag("--no-cc", "ignore configured and remembered Cc addresses"),
  flag("--no-bcc", "ignore configured Bcc addresses"),
  set("--to-cmd <command>", "sendemail.toCmd", "gets each patch, prints To addresses"),
  set("--cc-cmd <command>", "sendemail.ccCmd", "gets each patch, prints Cc addresses"),
  set("--header-cmd <command>", "sendemail.headerCmd", "gets each patch, prints headers"),
  set("--suppress-cc <kind>", "sendemail.suppressCc", "no automatic Cc of this kind", {
    repeats: true,
  }),
  ...toggle("suppress-from", "sendemail.suppressFrom", "no Cc to yourself", "Cc yourself"),
  ...toggle("signed-off-by-cc", "sendemail.signedOffByCc", "Cc the signers", "do not Cc them"),
  ...toggle("to-cover", "sendemail.toCover", "copy the first mail's To to all", "do not copy it"),
  ...toggle("cc-cover", "sendemail.ccCover", "copy the first mail's Cc to all", "do not copy it"),
  ...toggle(
    "mailmap",
    "sendemail.mailmap",
    "send to the addresses in the mailmap",
    "do not map them",
  ),
];

const TRANSPORT_FLAGS = [
  set("--smtp-server <host>", "sendemail.smtpServer", "the server, or a sendmail program"),
  set("--smtp-server-port <port>", "sendemail.smtpServerPort", "its port"),
  set("--smtp-server-option <option>", "sendemail.smtpServerOption", "for the sendmail program", {
    repeats: true,
  }),
  set("--smtp-encryption <kind>", "sendemail.smtpEncryption", "ssl, or tls for STARTTLS"),
  set("--smtp-ssl-cert-path <path>", "sendemail.smtpSSLCertPath", "the certificates to trust"),
  set("--smtp-ssl-client-cert <path>", "sendemail.smtpSSLClientCert", "your own certificate"),
  set("--smtp-ssl-client-key <path>", "sendemail.smtpSSLClientKey", "its key"),
  set("--smtp-user <user>", "sendemail.smtpUser", "log in as this user"),
  set("--smtp-pass <password>", "sendemail.smtpPass", "the password; git credential is safer"),
  set("--smtp-auth <mechanisms>", "sendemail.smtpAuth", "such as XOAUTH2, or none"),
  set("--smtp-domain <name>", "sendemail.smtpDomain", "the name to greet the server with"),
  set("--sendmail-cmd <command>", "sendemail.sendmailCmd", "send through this command"),
  set("--envelope-sender <address>", "sendemail.envelopeSender", "where bounces go"),
  set(
    "--transfer-encoding <kind>",
    "sendemail.transferEncoding",
    "auto, 7bit, 8bit, quoted-printable or base64",
  ),
  set(
    "--8bit-encoding <charset>",
    "sendemail.assume8bitEncoding",
    "the charset of patch files that name none",
  ),
  set("--batch-size <n>", "sendemail.smtpBatchSize", "reconnect after this many mails"),
  set("--relogin-delay <seconds>", "sendemail.smtpReloginDelay", "wait before reconnecting"),
  ...toggle("xmailer", "sendemail.xmailer", "add an X-Mailer header (the default)", "add none"),
  ...toggle(
    "outlook-id-fix",
    "sendemail.outlookIdFix",
    "thread by the Message-ID that the server answers with",
    "keep reroll's own",
  ),
  set("--imap-sent-folder <folder>", "sendemail.imapSentFolder", "keep a copy in this IMAP folder"),
  flag("--smtp-debug", "print the exchange with the server, without secrets"),
];

const PROMPT_FLAGS = [
  flag("--show", "print each mail whole"),
  flag("-q, --quiet", "print one line for each mail, and the warnings"),
  flag("--confirm <when>", "when to ask first (default: always)", {
    choices: ["always", "never", "cc", "compose", "auto"],
  }),
];

const author = () => import("../actions/author.ts");
const answer = () => import("../actions/reply.ts");

export const SEND: CommandGroup = {
  title: "Send and answer",
  commands: [
    {
      usage: "send [what...]",
      summary: "send a branch as the next version of its series",
      details:
        "It takes a branch (default: the current one), a range such as HEAD~2.., or patch files. It reads git send-email's settings, shows what goes to whom, and asks first.",
      acts: true,
      flags: [
        ...MAIL_FLAGS,
        ...SERIES_FLAGS,
        ...PROMPT_FLAGS,
        flag("--continue", "send the rest of an interrupted send"),
        flag("--assume-sent", "with --continue: the unconfirmed mail arrived"),
        flag("--assume-lost", "with --continue: it did not, so send it again"),
        flag("--abort", "drop the rest of an interrupted send"),
        ...RECIPIENT_FLAGS,
        ...TRANSPORT_FLAGS,
      ],
      examples: [
        ["send --to list@example.org", "v1 of the current branch"],
        ['send -m "Check for overflow first"', "v2, to the same people and those who replied"],
        ["send --dry-run --show", "read the mails as they would go out"],
        ["send --reflect", "see it in your own inbox first"],
      ],
      action: async () => (await import("../actions/send.ts")).sendAction,
    },
    {
      usage: "cover [branch]",
      summary: "edit the cover letter of a branch",
      details: "Its first line is the subject. It is kept as the branch's description.",
      flags: [
        flag("-F, --file <file>", "take it from this file, or - for standard input"),
        flag("--show", "print it"),
      ],
      examples: [["cover --file letter.txt", "without an editor"]],
      action: async () => (await author()).coverAction,
    },
    {
      usage: "trailers [branch]",
      summary: "add the review tags from replies to your commits",
      details:
        "It takes a branch (default: the current one) or a range such as HEAD~5.., and finds each commit's series itself. A commit gets a tag only if its diff has not changed since the review.",
      acts: true,
      flags: [
        flag("--base <rev>", "the commit below the first patch"),
        flag("--series <series>", "take the tags from this series only"),
        flag("--all", "also add doubtful tags, and conditional ones from before a change"),
        flag("-f, --force", "rewrite even commits that another branch or the upstream has"),
        ...FETCH,
      ],
      examples: [
        ["trailers", "after a sync, before sending the next version"],
        ["trailers origin/main..main", "late tags for all that you have not pushed"],
      ],
      action: async () => (await author()).trailersAction,
    },
    {
      usage: "reply <message>",
      summary: "answer a mail, or give a tag",
      details:
        "The message is a Message-ID or a series. Without --tag, --message or --file, your editor opens on the quoted mail. On a patch of your own, it answers the newest review.",
      acts: true,
      flags: [
        USE_VERSION,
        flag("--patch <patches>", "answer these patches of the series: 2, 1-3,5 or 4-"),
        flag("--mail <n>", "answer this mail, by its number in `reroll thread`"),
        flag("--comment <n>", "answer this comment, by its number in `reroll comments`", {
          repeats: true,
        }),
        flag("-t, --tag <tag>", "give this tag; to a series, for every patch", {
          repeats: true,
          choices: ["reviewed", "acked", "tested"],
        }),
        flag("-m, --message <text>", "the text of the reply"),
        flag("-F, --file <file>", "take the text from this file, or - for standard input"),
        flag("-e, --edit", "also open the editor"),
        flag("--checks", "quote what the checks have found, to each patch that did not pass"),
        flag("--trim", "cut the quotes down to what you answered"),
        ...MAIL_FLAGS,
      ],
      examples: [
        ["reply fix-parser --patch 2 --trim", "review a patch in your editor"],
        ['reply fix-parser --comment 2 -m "Done in v2."', "answer one comment"],
        ["reply fix-parser --tag reviewed", "Reviewed-by for the whole version"],
      ],
      action: async () => (await answer()).replyAction,
    },
    {
      usage: "thanks [series...]",
      summary: "tell authors that their patches were applied",
      acts: true,
      flags: [
        flag(
          "--since <date>",
          "for commits made without reroll: how far back to look (default: 30d)",
        ),
        ...toggle(
          "sourcehut",
          "reroll.sourcehut",
          "set the series to APPLIED on lists.sr.ht",
          "do not set it",
        ),
        ...MAIL_FLAGS,
      ],
      examples: [["thanks", "one mail for each series that you took and have not thanked for"]],
      action: async () => (await answer()).thanksAction,
    },
  ],
};
