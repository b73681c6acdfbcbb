import { type CommandGroup, flag } from "../shared/spec.ts";

const setup = () => import("../actions/setup.ts");
const help = () => import("../actions/manual.ts");

export const TOOLS: CommandGroup = {
  title: "Set up",
  commands: [
    {
      usage: "setup",
      summary: "configure mail servers, an upstream and a fork",
      details:
        "With no flags it asks. It explains each change that it makes to git's configuration, and stores no password.",
      acts: true,
      flags: [
        flag("--to <address>", "the list that patches go to", {
          setting: "sendemail.to",
          repeats: true,
        }),
        flag("--smtp-server <host>", "the server to send through", {
          setting: "sendemail.smtpServer",
        }),
        flag("--smtp-server-port <port>", "its port", { setting: "sendemail.smtpServerPort" }),
        flag("--smtp-encryption <kind>", "ssl, or tls for STARTTLS", {
          setting: "sendemail.smtpEncryption",
          choices: ["ssl", "tls", "none"],
        }),
        flag("--smtp-user <user>", "its login", { setting: "sendemail.smtpUser" }),
        flag("--imap-host <url>", "the server to read from: imaps://<host>", {
          setting: "imap.host",
        }),
        flag("--imap-user <user>", "its login", { setting: "imap.user" }),
        flag("--imap-folder <folder>", "a folder to read", {
          setting: "reroll.imapFolder",
          repeats: true,
        }),
        flag("--archive-url <url>", "the list's public-inbox archive", {
          setting: "reroll.archiveUrl",
        }),
        flag("--upstream <remote>", "the project's repository: a remote or a URL"),
        flag("--fork <remote>", "your own, to publish to: a remote or a URL"),
        flag("--global", "keep the servers for all your repositories"),
      ],
      examples: [
        ["setup", "answer a few questions"],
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
        flag("--rebuild", "work out threads, series and the index again from the raw mail"),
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
