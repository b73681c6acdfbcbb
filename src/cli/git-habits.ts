// Words that users bring from git send-email, format-patch, imap-send and am.

import { usageError } from "../common/errors.ts";
import { type CommandSpec, flagsOf } from "./shared/spec.ts";

interface Habits {
  /** git's flag, and the words that mean the same here. A flag's `=value` is passed on. */
  same: Record<string, string[]>;
  /** git's flags that reroll does not have, and what to do in their place. */
  lacking: Record<string, string>;
}

const setting = (key: string) =>
  `Set ${key}; \`git -c ${key}=<value> reroll\` sets it for one run.`;
const FROM_FILES = "Make the patches with `git format-patch`, and send the files.";

const SEND: Habits = {
  same: {
    "--sender": ["--from"],
    "--smtp-ssl": ["--smtp-encryption=ssl"],
    "--no-smtp-auth": ["--smtp-auth=none"],
    "--smtp-debug=0": [],
    "--smtp-debug=1": ["--smtp-debug"],
    "--signed-off-cc": ["--signed-off-by-cc"],
    "--no-signed-off-cc": ["--no-signed-off-by-cc"],
    "--use-mailmap": ["--mailmap"],
    "--no-use-mailmap": ["--no-mailmap"],
    "--no-header-cmd": ["--header-cmd="],
    "--output-directory": ["--output"],
    "--thread=deep": ["--thread", "--chain-reply-to"],
    "--thread=shallow": ["--thread", "--no-chain-reply-to"],
    "--base=auto": [],
    "-M": [],
    "--find-renames": [],
  },
  lacking: {
    "--dump-aliases --translate-aliases": "Ask git send-email, which reads the same alias files.",
    "--format-patch --no-format-patch":
      "A name that is both a branch and a file means the branch. Write ./name for the file.",
    "--list": "`reroll doctor` lists the server's folders if one that you named is missing.",
    "--curl --no-curl": "reroll speaks IMAP itself.",
    "--stdout": "--output writes the mail to files, and --show prints it.",
    "--interdiff --range-diff --creation-factor":
      "A new version gets a range-diff against the last one unasked.",
    "--no-base": "A posting always names its base.",
    "--description-file": "Run `reroll cover --file <file>` first.",
    "--cover-from-description": setting("format.coverFromDescription"),
    "--signature-file": setting("format.signatureFile"),
    "--force-in-body-from --no-force-in-body-from": setting("format.forceInBodyFrom"),
    "--numbered": setting("format.numbered"),
    "--suffix": setting("format.suffix"),
    "--filename-max-length": setting("format.filenameMaxLength"),
    "--patience --histogram --minimal --diff-algorithm": setting("diff.algorithm"),
    "-N --no-numbered --start-number --numbered-files -k --keep-subject --attach --inline":
      FROM_FILES,
    "--ignore-if-in-upstream --always --root --zero-commit --no-binary --commit-list-format":
      FROM_FILES,
    "--no-encode-email-headers": "Headers are always encoded.",
  },
};

const APPLY: Habits = {
  same: {
    "-3": [],
    "--3way": [],
    "-c": [],
    "--scissors": [],
    "-u": [],
    "--utf8": [],
    "-r": ["--continue"],
    "--resolved": ["--continue"],
  },
  lacking: {
    "--no-3way":
      "reroll always falls back to a three-way merge. --dry-run shows which patches need one.",
    "-S --gpg-sign --no-gpg-sign": setting("commit.gpgSign"),
    "--no-message-id": setting("am.messageId"),
    "--ignore-whitespace --ignore-space-change --reject":
      "reroll repairs damaged whitespace where it can prove the result, and stops at a real conflict.",
    "--quit --retry": "A conflict has its own work tree, and the error names it. --abort ends it.",
    "-k --keep --keep-non-patch --no-scissors --no-utf8": "Reword the commits with --edit.",
    "--include --exclude --empty --allow-empty --quoted-cr --patch-format --committer-date-is-author-date --ignore-date":
      "For this, pipe `reroll export <series>` into `git am`.",
  },
};

const HABITS: Record<string, Habits> = { send: SEND, apply: APPLY };

function translate(word: string, { same, lacking }: Habits): string[] {
  const [name = "", value] = word.split(/=(.*)/s);
  if (Object.hasOwn(same, word)) return same[word] as string[];
  const [own] = (Object.hasOwn(same, name) && same[name]) || [];
  if (own && !own.includes("=")) return [`${own}=${value}`];
  const instead = Object.entries(lacking).find(([names]) => names.split(" ").includes(name))?.[1];
  if (instead) throw usageError(`reroll does not have git's ${name}`, instead);
  return [word];
}

/** The words after the name of `send` or `apply`, in reroll's own terms. */
export function withoutGitHabits(name: string, spec: CommandSpec, words: string[]): string[] {
  const habits = HABITS[name];
  if (!habits) return words;
  const takesValue = (word: string) =>
    word === "-C" ||
    flagsOf(spec).some(({ flags }) => flags.includes("<") && flags.split(/[ ,]+/).includes(word));
  const result: string[] = [];
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === "--") return [...result, word, ...rest];
    if (name === "send" && /^-\d+$/.test(word)) {
      const tip = /^[^-]/.test(rest[0] ?? "") ? rest.shift() : undefined;
      result.push(`${tip ?? "HEAD"}~${word.slice(1)}..${tip ?? ""}`);
      continue;
    }
    const whole =
      word === "--smtp-debug" && /^[01]$/.test(rest[0] ?? "") ? `${word}=${rest.shift()}` : word;
    const own = translate(whole, habits);
    result.push(...own, ...(takesValue(own.at(-1) ?? "") ? rest.splice(0, 1) : []));
  }
  return result;
}
