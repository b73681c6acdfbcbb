import { canonical, parseBoolean } from "../git/config.ts";
import { CHECKPATCH, type Entries, GET_MAINTAINER } from "./project-files.ts";

// Which settings a project may make, and what b4's keys mean here.

const isText = (value: string) => !/[\p{Cc}\u2028\u2029]/u.test(value);
const isFlag = (value: string) => parseBoolean(value) !== undefined;
const isNumber = (value: string) => /^\d{1,9}$/.test(value);
const isWebAddress = (value: string) =>
  /^https?:\/\/[^\s@/]+(\/\S*)?$/i.test(value) && isText(value);
const isOneOf =
  (...choices: string[]) =>
  (value: string) =>
    choices.includes(value.toLowerCase());

export const CHECK_PLACES = ["commit", "tip", "mail"] as const;
export const CHECK_TARGETS = ["branch", "series"] as const;

/** No server, sender, credential or hidden recipient is among them. `*` stands for a check's name. */
const ALLOWED: Record<string, (value: string) => boolean> = {
  "sendemail.to": isText,
  "sendemail.cc": isText,
  "sendemail.toCmd": isText,
  "sendemail.ccCmd": isText,
  "format.to": isText,
  "format.cc": isText,
  "format.subjectPrefix": isText,
  "format.coverLetter": (value) => value === "auto" || isFlag(value),
  "pw.project": isText,
  "reroll.toCmd": isText,
  "reroll.ccCmd": isText,
  "reroll.sameThread": (value) => value === "shallow" || isFlag(value),
  "reroll.requireSignoff": isFlag,
  "reroll.maxMailSize": isNumber,
  "reroll.rangeDiff": isFlag,
  "reroll.archiveUrl": isWebAddress,
  "reroll.link": isFlag,
  "reroll.linkMask": isWebAddress,
  // Another kind, such as Signed-off-by, would put words in the user's mouth.
  "reroll.linkTrailer": (value) =>
    /^(?![\w-]*-by:|cc:)[a-z][\w-]*: \S*%s\S*$/i.test(value) && isText(value),
  "reroll.trailerOrder": isText,
  "reroll.ignoreTrailersFrom": isText,
  "reroll.linear": isFlag,
  "reroll.sourcehut": isFlag,
  "reroll.projectName": isText,
  "reroll.checkTimeout": isNumber,
  "reroll.*.check": () => true,
  "reroll.*.checkOn": isOneOf(...CHECK_PLACES),
  "reroll.*.checkFor": isOneOf(...CHECK_TARGETS),
  "reroll.*.checkTimeout": isNumber,
};

/** The key as the manual spells it, and its test, if a project may set it. */
export function allowedKey(
  key: string,
): { spelt: string; isValid: (value: string) => boolean } | undefined {
  const name = /^reroll\.(.+)\.\w+$/s.exec(key)?.[1];
  const general = canonical(name === undefined ? key : key.replace(`.${name}.`, ".*."));
  const [spelt, isValid] =
    Object.entries(ALLOWED).find(([one]) => canonical(one) === general) ?? [];
  return spelt && isValid ? { spelt: spelt.replace("*", () => name ?? ""), isValid } : undefined;
}

export const isCommandKey = (key: string) => /\.(tocmd|cccmd|check)$/i.test(key);

/** Keys that answer one question: if the user has set any of them, no default sets another. */
const RIVALS = [
  ["sendemail.to", "format.to"],
  ["sendemail.cc", "format.cc"],
  ["sendemail.toCmd", "reroll.toCmd"],
  ["sendemail.ccCmd", "reroll.ccCmd"],
];

export const rivalsOf = (key: string) => RIVALS.find((keys) => keys.includes(key)) ?? [key];

const SAME_IN_B4: Record<string, string> = {
  "b4.send-series-to": "sendemail.to",
  "b4.send-series-cc": "sendemail.cc",
  "b4.send-auto-to-cmd": "reroll.toCmd",
  "b4.send-auto-cc-cmd": "reroll.ccCmd",
  "b4.midmask": "reroll.archiveUrl",
  "b4.pw-project": "pw.project",
  "b4.linkmask": "reroll.linkMask",
  "b4.linktrailermask": "reroll.linkTrailer",
  "b4.trailer-order": "reroll.trailerOrder",
  "b4.trailers-ignore-from": "reroll.ignoreTrailersFrom",
  "b4.sendemail-identity": "sendemail.identity",
};

/** b4 has one list of checks for a branch, and one for a series that came in. */
const B4_CHECKS = { "b4.prep-perpatch-check-cmd": "branch", "b4.am-perpatch-check-cmd": "series" };

function b4Checks(key: keyof typeof B4_CHECKS, commands: string[], hasBoth: boolean): Entries {
  const names: string[] = [];
  return commands.flatMap((command): Entries => {
    const program =
      /([\w-]+)(\.\w+)?(\s|$)/.exec(
        command.replace(/^\s*(perl|python3?|(ba)?sh|env)( -\S+)* /, ""),
      )?.[1] ?? "check";
    const stem = hasBoth && B4_CHECKS[key] === "series" ? `${program}-am` : program;
    const count = names.filter((one) => one === stem).length;
    names.push(stem);
    const section = `reroll.${stem}${count > 0 ? `-${count + 1}` : ""}`;
    const target: Entries = hasBoth ? [[`${section}.checkFor`, [B4_CHECKS[key]]]] : [];
    return [[`${section}.check`, [command]], [`${section}.checkOn`, ["mail"]], ...target];
  });
}

/** What one of b4's keys means here; nothing if reroll has no such idea. `others` are all b4 keys that are set. */
export function fromB4(key: string, values: string[], others: string[]): Entries {
  const last = values.at(-1) ?? "";
  if (Object.hasOwn(B4_CHECKS, key))
    return b4Checks(
      key as keyof typeof B4_CHECKS,
      values,
      Object.keys(B4_CHECKS).every((one) => others.includes(one)),
    );
  if (key === "b4.send-prefixes")
    return [["format.subjectPrefix", [/\bPATCH\b/.test(last) ? last : `PATCH ${last}`.trim()]]];
  if (key === "b4.send-same-thread")
    return [
      [
        "reroll.sameThread",
        [/^shallow$/i.test(last) ? "shallow" : String(/^(y|yes|true)$/i.test(last))],
      ],
    ];
  return Object.hasOwn(SAME_IN_B4, key) ? [[SAME_IN_B4[key] as string, [last]]] : [];
}

/** With flags that the kernel's, QEMU's and U-Boot's copies all know. */
const FIND_MAINTAINERS = `${GET_MAINTAINER} --nogit --nogit-fallback --norolestats`;

export const SCRIPT_SETTINGS: Record<string, Entries> = {
  [GET_MAINTAINER]: [
    ["reroll.toCmd", [`${FIND_MAINTAINERS} --nol`]],
    ["reroll.ccCmd", [`${FIND_MAINTAINERS} --nom`]],
  ],
  [CHECKPATCH]: [
    ["reroll.checkpatch.check", [`${CHECKPATCH} -q -`]],
    ["reroll.checkpatch.checkOn", ["mail"]],
  ],
};
