import { usageError } from "./errors.ts";

export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function isoDate(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace(".000Z", "Z");
}

export function nowSeconds(): number {
  return Math.floor(Date.now() / 1000);
}

const UNITS: Record<string, number> = { h: HOUR, d: DAY, w: 7 * DAY, m: 30 * DAY, y: 365 * DAY };

/** Reads `2026-01-31`, `2026-01`, `2w`, `3.days.ago` or `yesterday`, to seconds. */
export function parseSince(text: string): number {
  const words = text.trim().toLowerCase().replace("yesterday", "2d").replace("today", "1d");
  const [, count, unit = ""] =
    /^(\d+)[. ]?(h|d|w|m|y)(?:ours?|ays?|eeks?|onths?|ears?)?(?:[. ]ago)?$/.exec(words) ?? [];
  if (count) return Math.max(0, nowSeconds() - Number(count) * (UNITS[unit] as number));
  const date = /^\d{4}(-\d\d){0,2}(t.*)?$/.test(words)
    ? Date.parse(words.toUpperCase())
    : Number.NaN;
  if (!Number.isNaN(date)) return date / 1000;
  throw usageError(
    `cannot read the date "${text}"`,
    "Write it as 2026-01-31, or as an age: 12h, 3d, 2w, 6m, 1y.",
  );
}

export function age(date: string): string {
  const seconds = Math.max(0, nowSeconds() - Date.parse(date) / 1000);
  const units = [
    ["y", 365 * DAY],
    ["mo", 30 * DAY],
    ["w", 7 * DAY],
    ["d", DAY],
    ["h", HOUR],
    ["min", MINUTE],
  ] as const;
  const [unit, size] = units.find(([, length]) => seconds >= 2 * length) ?? ["min", MINUTE];
  return seconds < MINUTE ? "now" : `${Math.floor(seconds / size)}${unit}`;
}

export const ago = (date: string) => (age(date) === "now" ? "a moment ago" : `${age(date)} ago`);
