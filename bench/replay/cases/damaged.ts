import { sample } from "../collections.ts";
import { DIFF_START } from "../corpus/diff.ts";
import { type Mail, textOf } from "../corpus/mail.ts";
import { contentType, isHeader, parseEntity } from "../corpus/mime.ts";
import type { Case } from "./case.ts";
import { DAMAGES, type Damage } from "./damage.ts";

const SIGNATURE = "\n-- \n";
const PLAIN_HEADERS = [
  "Content-Type: text/plain; charset=UTF-8",
  "Content-Transfer-Encoding: 8bit",
];

/**
 * Damages a sample of the single patches that landed. The kinds of damage take turns, and one that
 * would leave a patch as it is gives way to the next.
 */
export function damagedCases(landed: Case[], count: number): Case[] {
  const singles = landed.filter(({ patches }) => patches.length === 1 && patches[0].total === 1);
  return sample(singles, count).flatMap((single, at): Case[] => {
    const turn = at % DAMAGES.length;
    for (const damage of [...DAMAGES.slice(turn), ...DAMAGES.slice(0, turn)]) {
      const patch = damagePatch(single.patches[0], damage);
      if (patch) return [{ ...single, thread: [patch], patches: [patch], damage: damage.name }];
    }
    return [];
  });
}

/** The same mail as plain 8-bit text, with the damage done to its diff alone. */
function damagePatch(patch: Mail, damage: Damage): Mail | undefined {
  const entity = parseEntity(patch.raw);
  if (contentType(entity) !== "text/plain") return undefined;
  const text = textOf(patch);
  const start = text.indexOf(DIFF_START);
  const signature = text.lastIndexOf(SIGNATURE);
  const end = signature > start ? signature : text.length;
  const diff = text.slice(start, end).split("\n").map(damage.toLine).join("\n");
  const body = text.slice(0, start) + diff + text.slice(end);
  if (body === text) return undefined;

  const kept = entity.headers.filter(
    (line) => !isHeader(line, "content-type") && !isHeader(line, "content-transfer-encoding"),
  );
  return { ...patch, raw: [...kept, ...PLAIN_HEADERS, "", body].join("\n") };
}
