import { spawn } from "node:child_process";
import { messageOf } from "../errors.ts";
import type { Fate, Mailer } from "./mailer.ts";

export interface SendmailProgram {
  /** A shell command line, or with `shell` false a path. */
  command: string;
  shell: boolean;
  options: string[];
  /** As in git, `-f` is passed only where the user has set an envelope sender. */
  namesSender: boolean;
}

const EX_TEMPFAIL = 75;
/** A shell reports a child that a signal killed as 128 plus the signal. */
const KILLED = 128;

export function sendmailMailer({ command, shell, options, namesSender }: SendmailProgram): Mailer {
  const send: Mailer["send"] = ({ from, to }, raw, beforeData) =>
    new Promise<Fate>((resolve) => {
      const args = [...options, ...(namesSender ? ["-f", from] : []), "-i", ...to];
      beforeData();
      const child = shell
        ? spawn("sh", ["-c", `${command} "$@"`, "-", ...args])
        : spawn(command, args);
      let said = "";
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk) => {
          said = `${said}${chunk}`.slice(-2000);
        });
      }
      child.stdin.on("error", () => {}).end(raw);
      child.on("error", (error) =>
        resolve({ fate: "refused", reason: messageOf(error), temporary: false, rejected: [] }),
      );
      child.on("close", (code, signal) => {
        const reason = said.trim() || `${command} ended with ${signal ?? `exit code ${code}`}`;
        if (code === 0) resolve({ fate: "accepted", reply: "", rejected: [] });
        else if (code === null || (code > KILLED && code <= KILLED + 64))
          resolve({ fate: "unknown", reason });
        else resolve({ fate: "refused", reason, temporary: code === EX_TEMPFAIL, rejected: [] });
      });
    });
  return { takes8Bit: true, send, close: () => {} };
}
