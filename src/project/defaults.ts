import { createHash } from "../common/fingerprint.ts";
import { unique } from "../common/util.ts";
import { type Config, canonical } from "../git/config.ts";
import type { Repository } from "../git/repository.ts";
import { allowedKey, fromB4, isCommandKey, rivalsOf, SCRIPT_SETTINGS } from "./default-keys.ts";
import { CHECKPATCH, type Entries, type ProjectFiles } from "./project-files.ts";
// The project's defaults and the user's b4 settings, laid under git's configuration.

export interface DefaultSetting {
  key: string;
  values: string[];
  /** Such as `b4.midmask in .b4-config on master`. */
  from: string;
  /** `untrusted` is a command that `setup --trust` has not allowed; `overridden` has lost to a stronger source. */
  state: "used" | "untrusted" | "overridden";
  /** For a project's command: what `reroll.trusted` holds to allow it. */
  seal?: string;
}

export interface Defaults {
  settings: DefaultSetting[];
  /** What a project's file has that it may not, or that cannot be read. */
  problems: string[];
  /** b4's keys for which reroll has no use. */
  unused: string[];
}

export const TRUSTED = "reroll.trusted";

/** Where a check runs decides whose code it is, so that is part of what was allowed. */
function sealOf(key: string, values: string[], source: Entries): string {
  const place = source.find(([other]) => canonical(other) === canonical(`${key}On`))?.[1].at(-1);
  return createHash("sha256")
    .update(JSON.stringify([key, values.at(-1), place]))
    .digest("hex");
}

export function resolveDefaults(own: Config, files: ProjectFiles): Defaults {
  const defaults: Defaults = { settings: [], problems: [...files.problems], unused: [] };
  const isB4 = (key: string) => key.startsWith("b4.");
  const b4Keys = [own.entries(), ...files.settings.map(([, entries]) => entries)]
    .flat()
    .map(([key]) => key)
    .filter(isB4);
  const taken = new Set(own.keys());
  const isTaken = (key: string) => rivalsOf(key).some((one) => taken.has(canonical(one)));

  const add = (entries: Entries, where: string, isOwn = false) => {
    const meant = entries.flatMap(([written, values]) => {
      const keys: Entries = isB4(written) ? fromB4(written, values, b4Keys) : [[written, values]];
      // The user's own Patchwork keys are read where they stand, so that no token is ever listed.
      const isRead = isOwn && /^b4\.pw-(url|key|accept-state|review-state)$/.test(written);
      if (keys.length === 0 && !isRead) defaults.unused.push(`${written} in ${where}`);
      return keys.map(([key, all]) => ({ written, key, values: all }));
    });
    const added: DefaultSetting[] = [];
    for (const { written, key, values } of meant) {
      const { spelt = key, isValid } = allowedKey(key) ?? {};
      const from = isB4(written) ? `${written} in ${where}` : where;
      if (!isOwn && !(isValid && values.every(isValid))) {
        defaults.problems.push(
          `${written} in ${where} is ignored: ${isValid ? "its value is not valid" : "a project may not set it"}`,
        );
        continue;
      }
      const seal =
        !isOwn && isCommandKey(key)
          ? sealOf(
              spelt,
              values,
              meant.map((one) => [one.key, one.values]),
            )
          : undefined;
      // A check's other keys belong to its command, and never reshape one from another source.
      const command = spelt.replace(/(?<=^reroll\..+\.check)(On|For|Timeout)$/s, "");
      const isOverridden = isTaken(spelt) || isTaken(command) || (!isOwn && taken.has(written));
      const isOrphan =
        command !== spelt && !meant.some((one) => canonical(one.key) === canonical(command));
      const state =
        isOverridden || isOrphan
          ? "overridden"
          : seal && !own.all(TRUSTED).includes(seal)
            ? "untrusted"
            : "used";
      added.push({ key: spelt, values, from, state, seal });
    }
    for (const { key } of added.filter(({ state }) => state !== "overridden"))
      taken.add(canonical(key));
    defaults.settings.push(...added);
  };

  add(
    own.entries().filter(([key]) => isB4(key)),
    "your settings",
    true,
  );
  for (const [name, entries] of files.settings) add(entries, `${name} on ${files.branch}`);
  const commands = [
    ...own.entries(),
    ...defaults.settings.map(({ key, values }) => [key, values] as const),
  ].filter(([key]) => isCommandKey(key));
  const isCovered = (script: string) =>
    commands.some(([key, values]) =>
      script === CHECKPATCH ? values.join().includes("checkpatch") : /cmd$/i.test(key),
    );
  for (const script of files.scripts.filter((one) => !isCovered(one)))
    add(SCRIPT_SETTINGS[script] ?? [], `${script} on ${files.branch}`);
  return defaults;
}

/** Lays the defaults under the repository's configuration, from now on. */
export function useDefaults(repo: Repository, files: ProjectFiles): void {
  repo.layerConfig((own) => {
    const used = resolveDefaults(own, files).settings.filter(({ state }) => state === "used");
    return used.length > 0
      ? own.with(Object.fromEntries(used.map(({ key, values }) => [key, values])))
      : own;
  });
}

/** Says which of the project's commands do not run yet, of those with such a key. */
export function untrustedNote({ settings }: Defaults, kind: RegExp): string | undefined {
  const waiting = settings.filter(({ key, state }) => state === "untrusted" && kind.test(key));
  const programs = unique(
    waiting.map(({ values }) => values.at(-1)?.trim().split(/\s/, 1)[0] ?? ""),
  );
  return programs.length > 0
    ? `the project names commands that you have not allowed (${programs.join(", ")}); \`reroll setup --trust\` shows them`
    : undefined;
}
