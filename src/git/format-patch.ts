import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Bytes } from "../common/ids.ts";
import type { Config } from "./config.ts";
import type { Span } from "./history.ts";
import { PLAIN_DIFF, type Repository } from "./repository.ts";

/** reroll writes the headers, the cover letter and the footer, so format-patch is told not to. */
const BODY_ONLY = [
  "--no-cover-letter",
  "--no-thread",
  "--no-attach",
  "--no-signature",
  "--no-base",
  "--no-add-header",
  "--no-from",
  "--numbered-files",
  "--encoding=UTF-8",
  "--binary",
];

const SETTINGS = ["-c", "format.mboxrd=false", "-c", "diff.suppressBlankEmpty=false"];

function notesFlag(value: string): string {
  if (/^(false|no|off|0)$/i.test(value)) return "--no-notes";
  return /^(true|yes|on|1)$/i.test(value) ? "--notes" : `--notes=${value}`;
}

/** Each commit as `git format-patch` writes it under this configuration, by the commit's name. */
export async function formatPatches(
  repo: Repository,
  config: Config,
  { base, tip }: Span,
): Promise<Map<string, Bytes>> {
  const folder = repo.objects.scratchPath("patches");
  const flags = [
    ...["--quiet", ...BODY_ONLY, ...PLAIN_DIFF],
    ...(config.number("diff.context") === 0 ? ["-U3"] : []),
    ...["--no-notes", ...config.all("format.notes").map(notesFlag)],
    config.flag("format.signOff") ? "--signoff" : "--no-signoff",
  ];
  await repo.text([...SETTINGS, "format-patch", ...flags, "-o", folder, `${base}..${tip}`, "--"]);
  const texts = readdirSync(folder).map((name) => readFileSync(join(folder, name), "latin1"));
  return new Map(texts.map((text) => [text.slice(5, 5 + tip.length), text]));
}
