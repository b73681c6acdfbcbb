export type ErrorCode =
  | "usage"
  | "no-repository"
  | "bad-input"
  | "not-found"
  | "ambiguous"
  | "incomplete"
  | "does-not-apply"
  | "refused"
  | "config"
  | "network"
  | "authentication"
  | "git"
  | "store"
  | "conflict"
  | "interrupted";

const EXIT_CODES: Partial<Record<ErrorCode, number>> = { usage: 2, conflict: 3, interrupted: 3 };

/** Every expected failure: `message` names the cause and `hint` the next step. */
export class RerollError extends Error {
  override readonly name = "RerollError";
  readonly code: ErrorCode;
  readonly hint: string | undefined;
  /** What a program needs to carry on, such as the files in conflict. */
  readonly details: Record<string, unknown>;

  constructor(code: ErrorCode, message: string, hint?: string, details = {}) {
    super(message);
    this.code = code;
    this.hint = hint;
    this.details = details;
  }

  get exitCode(): number {
    return EXIT_CODES[this.code] ?? 1;
  }
}

function withCode(code: ErrorCode) {
  return (message: string, hint?: string, details = {}) =>
    new RerollError(code, message, hint, details);
}

export const usageError = withCode("usage");
export const inputError = withCode("bad-input");
export const notFoundError = withCode("not-found");
export const refusedError = withCode("refused");
export const configError = withCode("config");
export const gitError = withCode("git");

/** Whether an error says no to the request, as opposed to git, the store or reroll having failed. */
export function isRefusal(error: unknown): error is RerollError {
  return error instanceof RerollError && error.code !== "git" && error.code !== "store";
}

/** The result, or undefined where the answer is a refusal. */
export function unlessRefused<T>(attempt: Promise<T>): Promise<T | undefined> {
  return attempt.catch((error) => {
    if (!isRefusal(error)) throw error;
    return undefined;
  });
}

export function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error);
}

/** The `code` of a system or library error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
