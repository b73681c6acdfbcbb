import { type CommandGroup, flag, set } from "../shared/spec.ts";

const setup = () => import("../actions/setup.ts");
const help = () => import("../actions/manual.ts");

export const TOOLS: CommandGroup = {
  title: "Set up",
  commands: [
    {
      usage: "setup",
      summary: "configure mail servers, an upstream and a fork",
      details:
        "With no flags it asks. For an address at Gmail, Outlook, Fastmail, iCloud or Proton it knows the servers. It explains each change that it makes to git's configuration, and stores no password.",
      acts: true,
      anywhere: true,
      flags: [
        set("--from <address>", "sendemail.from", "your address, if it is not user.email"),
        set("--to <address>", "sendemail.to", "the list that patches go to", { repeats: true }),
        set("--smtp-server <host>", "sendemail.smtpServer", "the server to send through"),
        set("--smtp-server-port <port>", "sendemail.smtpServerPort", "its port"),
        set("--smtp-encryption <kind>", "sendemail.smtpEncryption", "ssl, or tls for STARTTLS", {
          choices: ["ssl", "tls", "none"],
        }),
        set("--smtp-user <user>", "sendemail.smtpUser", "its login"),
        set("--imap-host <url>", "imap.host", "the server to read from: imaps://<host>"),
        set("--imap-user <user>", "imap.user", "its login"),
        set("--imap-folder <folder>", "reroll.imapFolder", "a folder to read", { repeats: true }),
        set("--archive-url <url>", "reroll.archiveUrl", "the list's public-inbox archive"),
        flag("--upstream <remote>", "the project's repository: a remote or a URL"),
        flag("--fork <remote>", "your own, to publish to: a remote or a URL"),
        flag("--trust", "show the commands that the project names, and allow them"),
        flag("--make-key", "make an ed25519 key, and sign your mail with it"),
        flag("--global", "keep the servers for all your repositories; works outside one too"),
      ],
      examples: [
        ["setup", "answer a few questions"],
        ["setup --trust", "use the project's checks and its get_maintainer.pl"],
        ["setup --global --yes", "take a known provider's servers from your address"],
        [
          "setup --upstream origin --fork git@example.org:me/project.git",
          "the triangular workflow",
        ],
      ],
      action: async () => (await setup()).setupAction,
    },
    {
      usage: "doctor",
      summary: "check the configuration, the servers and the store",
      details: "It logs in to each server, and sends nothing.",
      stale: true,
      flags: [
        flag("--offline", "contact no server"),
        flag("--rebuild", "rebuild threads, series and the index from the raw mail"),
      ],
      examples: [["doctor", "after `reroll setup`, or when something is wrong"]],
      action: async () => (await setup()).doctorAction,
    },
    {
      usage: "completion <shell> [words...]",
      summary: "print the completion script for bash, zsh or fish",
      anywhere: true,
      flags: [],
      examples: [
        ["completion bash > ~/.local/share/bash-completion/completions/reroll", "install it"],
      ],
      action: async () => (await import("../actions/completion.ts")).completionAction,
    },
    {
      usage: "manual",
      summary: "print the reference of all commands",
      anywhere: true,
      flags: [flag("--format <format>", "default: markdown", { choices: ["markdown", "man"] })],
      examples: [["manual --format man | man -l -", "read it as a man page"]],
      action: async () => (await help()).manualAction,
    },
  ],
};
