import { usageError } from "../../common/errors.ts";
import { HEADS, listRefs, shortName } from "../../git/refs.ts";
import { STATES } from "../../series/states.ts";
import type { Action } from "../shared/spec.ts";
import { type CommandGroup, flagsOf, nameOf } from "../shared/spec.ts";

/** Each script only asks `reroll completion words`, so it never goes out of date. */
const SCRIPTS: Record<string, string> = {
  bash: `_reroll() {
  mapfile -t COMPREPLY < <(reroll completion words -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
_git_reroll() {
  mapfile -t COMPREPLY < <(reroll completion words -- "\${COMP_WORDS[@]:2:COMP_CWORD-1}" 2>/dev/null)
}
complete -o default -F _reroll reroll git-reroll`,
  zsh: `#compdef reroll git-reroll
_reroll() {
  local -a found
  found=(\${(f)"$(reroll completion words -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  compadd -a found || _files
}
if [[ $funcstack[1] == _reroll ]]; then _reroll "$@"; else compdef _reroll reroll git-reroll; fi`,
  fish: `function __reroll_words
  set -l current (commandline -ct)
  reroll completion words -- (commandline -opc)[2..] "$current" 2>/dev/null
end
complete -c reroll -a '(__reroll_words)'
complete -c git-reroll -w reroll`,
};

const MOST_IDS = 200;

async function fromProject(kind: string, start: string): Promise<string[]> {
  const [{ openProject }, { seriesIdsFrom }] = await Promise.all([
    import("../../project/project.ts"),
    import("../../store/catalog.ts"),
  ]);
  const project = await openProject(".", { stale: true });
  try {
    if (/series|message|other/.test(kind)) return seriesIdsFrom(project.db, start, MOST_IDS);
    return [...(await listRefs(project.repo, HEADS)).keys()].map(shortName);
  } finally {
    project.close();
  }
}

/** `words` are those after `reroll`; the last is the one being typed. */
async function candidates(groups: CommandGroup[], words: string[]): Promise<string[]> {
  const commands = groups.flatMap((group) => group.commands);
  const [current = "", previous] = words.toReversed();
  const names = commands.map(nameOf);
  const at = words.slice(0, -1).findIndex((word) => names.includes(word));
  const spec = commands.find((one) => nameOf(one) === words[at]);
  if (!spec) return names;
  const flags = flagsOf(spec);
  if (current.startsWith("-")) return flags.flatMap((flag) => flag.flags.match(/--[\w-]+/g) ?? []);
  const valued = (word: string | undefined) =>
    flags.find(
      (flag) => flag.flags.includes("<") && flag.flags.split(/[ ,]+/).includes(word ?? ""),
    );
  const rest = words.slice(at + 1, -1);
  const position = rest.filter(
    (word, index) => !word.startsWith("-") && !valued(rest[index - 1]),
  ).length;
  const slots = spec.usage.split(" ").slice(1);
  const flag = valued(previous);
  const kind = flag
    ? (/<.*/.exec(flag.flags)?.[0] ?? "")
    : (slots[position] ?? slots.find((slot) => slot.includes("...")) ?? "");
  if (flag?.choices) return [...flag.choices];
  if (kind.includes("state")) return [...STATES, "auto"];
  if (kind.includes("shell")) return Object.keys(SCRIPTS);
  return /series|message>|other|topic|branch|rev|what/.test(kind) ? fromProject(kind, current) : [];
}

export const completionAction: Action = async ({ ui, groups }, [shell = "", ...words]) => {
  if (shell === "words") {
    const found = (await candidates(groups, words)).filter((word) =>
      word.startsWith(words.at(-1) ?? ""),
    );
    return ui.report(found, (safe) => safe);
  }
  if (!Object.hasOwn(SCRIPTS, shell))
    throw usageError(`there is no completion for "${shell}"`, "The shells are bash, zsh and fish.");
  ui.print(SCRIPTS[shell] as string);
};
