import type { Context } from "hono";
import { usageError } from "../common/errors.ts";
import type { ReviewDraft } from "../review/draft.ts";

function wrong(name: string): never {
  throw usageError(`the request has no valid "${name}"`);
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A request's JSON. Only fields that are asked for by name and type get through. */
export class Input {
  private constructor(private readonly fields: Record<string, unknown>) {}

  static async of(c: Context): Promise<Input> {
    const body: unknown = await c.req.json().catch(() => undefined);
    return new Input(isObject(body) ? body : wrong("body"));
  }

  text(name: string): string | undefined {
    const value = this.fields[name] ?? "";
    return typeof value === "string" ? value || undefined : wrong(name);
  }

  flag(name: string): boolean | undefined {
    const value = this.fields[name];
    return value === undefined || typeof value === "boolean" ? value : wrong(name);
  }

  texts(name: string): string[] {
    const value = this.fields[name] ?? [];
    return Array.isArray(value) && value.every((item) => typeof item === "string")
      ? value
      : wrong(name);
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const value = this.text(name);
    return value === undefined
      ? undefined
      : (choices.find((choice) => choice === value) ?? wrong(name));
  }

  object(name: string): Input | undefined {
    const value = this.fields[name];
    return value === undefined ? undefined : new Input(isObject(value) ? value : wrong(name));
  }

  draft(): ReviewDraft {
    const comments = this.fields.comments ?? {};
    const valid =
      isObject(comments) &&
      Object.entries(comments).every(
        ([row, text]) => /^\d+$/.test(row) && typeof text === "string",
      );
    return {
      comments: valid ? (comments as ReviewDraft["comments"]) : wrong("comments"),
      closing: this.text("closing") ?? "",
      tags: this.texts("tags") as ReviewDraft["tags"],
    };
  }
}
