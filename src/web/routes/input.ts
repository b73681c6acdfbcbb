import type { Context } from "hono";
import { usageError } from "../../common/errors.ts";
import { parseReviewTag } from "../../common/review-tags.ts";
import { type ReviewDraft, tidyDraft } from "../../review/draft/draft.ts";

function wrong(name: string): never {
  throw usageError(`the request has no valid "${name}"`);
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const isText = (value: unknown): value is string => typeof value === "string";
const isRow = (value: unknown): value is number => Number.isInteger(value) && Number(value) >= 0;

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
    return Array.isArray(value) && value.every(isText) ? value : wrong(name);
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

  numbers(name: string): number[] {
    const value = this.fields[name] ?? [];
    return Array.isArray(value) && value.every(isRow) ? value : wrong(name);
  }

  private byRow<T>(name: string, isValid: (value: unknown) => value is T): Record<string, T> {
    const all = this.fields[name] ?? {};
    const valid =
      isObject(all) &&
      Object.entries(all).every(([row, value]) => /^(0|[1-9]\d{0,8})$/.test(row) && isValid(value));
    return valid ? (all as Record<string, T>) : wrong(name);
  }

  draft(): ReviewDraft {
    return tidyDraft({
      comments: this.byRow("comments", isText),
      starts: this.byRow("starts", isRow),
      edits: this.byRow("edits", isText),
      closing: this.text("closing") ?? "",
      tags: this.texts("tags").map(parseReviewTag),
    });
  }
}

export const PATCH = "/series/:series/:version/:number{[0-9]+}";
export const VERSION = "/series/:series/:version";

export const seriesIn = (c: Context) => c.req.param("series") ?? "";
export const versionIn = (c: Context) => [seriesIn(c), c.req.param("version") ?? ""] as const;
export const patchIn = (c: Context) => [...versionIn(c), Number(c.req.param("number"))] as const;
