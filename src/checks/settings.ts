import type { Config } from "../git/config.ts";
import { CHECK_PLACES, CHECK_TARGETS } from "../project/default-keys.ts";
export interface Check {
  name: string;
  command: string;
  on: (typeof CHECK_PLACES)[number];
  seconds: number;
}

const USUAL_LIMIT_S = 1800;

/** The checks for the user's own branch, or for a series that came in. Those on the mail come first, being quick. */
export function readChecks(config: Config, target: (typeof CHECK_TARGETS)[number]): Check[] {
  const checks = config.subsections("reroll").flatMap((name): Check[] => {
    const command = config.get(`reroll.${name}.check`)?.trim();
    if (!command || (config.choice(`reroll.${name}.checkFor`, CHECK_TARGETS) ?? target) !== target)
      return [];
    const on = config.choice(`reroll.${name}.checkOn`, CHECK_PLACES) ?? "commit";
    const seconds =
      config.number(`reroll.${name}.checkTimeout`) ||
      config.number("reroll.checkTimeout") ||
      USUAL_LIMIT_S;
    return [{ name, command, on, seconds }];
  });
  return checks.sort((a, b) => Number(b.on === "mail") - Number(a.on === "mail"));
}
