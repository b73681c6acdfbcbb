import { anyOf } from "../common/util.ts";

// The lines of a diffstat and a shortlog, as git writes them into a mail.
export const STAT_FILE = /^ \S.{0,300}\| +(?:\d|Bin)/;
export const STAT_TOTAL = /^ \d+ files? changed/;
export const STAT_MODE =
  /^ (?:(?:create|delete) mode \d|rename .{0,600}\(\d+%\)|mode change \d+ => )/;
export const STAT_LINE = anyOf([STAT_FILE, STAT_TOTAL, STAT_MODE]);
export const SHORTLOG_AUTHOR = /^\S.* \(\d+\):$/;
