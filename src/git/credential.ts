import { configError, RerollError } from "../common/errors.ts";
import type { Login } from "../transport/login.ts";
import { complaint, runShell } from "./process/run.ts";
import type { Repository } from "./repository.ts";

export interface LoginSource {
  protocol: string;
  host: string;
  user: string | undefined;
  /** The setting that holds the password itself, if the user keeps it there. */
  passwordKey: string;
  password: string | undefined;
  command: string | undefined;
}

async function fromCommand(repo: Repository, command: string): Promise<string> {
  const outcome = await runShell(command, [], { cwd: repo.root });
  const password = outcome.stdout.toString().split(/\r?\n/, 1)[0];
  if (outcome.code === 0 && password) return password;
  const why = outcome.code === 0 ? "printed nothing" : `failed: ${complaint(outcome)}`;
  throw new RerollError(
    "authentication",
    `the password command ${why}`,
    "It must print the password or token on its first line.",
  );
}

/** Finds a password or token: in the configuration, from the user's command, or through `git credential`. */
export async function findLogin(repo: Repository, source: LoginSource): Promise<Login> {
  const { protocol, host, user, command } = source;
  const password = source.password ?? (command && (await fromCommand(repo, command)));
  if (user && password) return { user, password, report: async () => {} };
  const fields = [`protocol=${protocol}`, `host=${host}`, ...(user ? [`username=${user}`] : [])];
  if (fields.some((field) => /[\n\0]/.test(field)))
    throw configError("a host or user name holds a line break");
  const env = process.stdin.isTTY && process.stderr.isTTY ? {} : { GIT_TERMINAL_PROMPT: "0" };
  const input = `${fields.join("\n")}\n\n`;
  const filled = await repo.attempt(["credential", "fill"], { input, env });
  const answer = filled.stdout.toString().replace(/\n$/, "");
  const [name, secret] = ["username", "password"].map(
    (key) => new RegExp(`^${key}=(.*)$`, "m").exec(answer)?.[1],
  );
  if (!name || !secret) {
    // All that git says for itself is that it could not ask; anything else is a helper's failure.
    const said = filled.stderr.replace(/^fatal: could not read .*/m, "").trim();
    const hint = `Set up a git credential helper (see gitcredentials(7)), or set ${source.passwordKey}.`;
    throw new RerollError(
      "authentication",
      `there is no password for ${user ?? "a user"} at ${host}${said && `: ${said}`}`,
      hint,
    );
  }
  const report = async (accepted: boolean) => {
    await repo.attempt(["credential", accepted ? "approve" : "reject"], { input: `${answer}\n\n` });
  };
  return { user: name, password: secret, report };
}
