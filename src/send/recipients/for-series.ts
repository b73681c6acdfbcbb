import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RerollError } from "../../common/errors.ts";
import type { Config } from "../../git/config.ts";
import { complaint, runShell } from "../../git/process/run.ts";
import { parseAddressList } from "../../mail/address.ts";
import { decodeText } from "../../mail/charset.ts";
import { parseMail } from "../../mail/mail.ts";
import { type Person, sameAddress } from "../../mail/person.ts";
import { ownAddresses } from "../../project/own-addresses.ts";
import type { Project } from "../../project/project.ts";
import { rawMessage, seriesMessages } from "../../store/catalog.ts";
import type { Audience, Desk } from "../compose/composer.ts";
import { type Draft, OWN_HEADERS, patchFileName, writeDraft } from "../compose/draft.ts";
import type { Lineage } from "../compose/lineage.ts";
import type { SendOptions } from "../compose/options.ts";
import { addressInLine, deliverable, type Recipient } from "./addresses.ts";

const KINDS = ["cccmd", "cc", "author", "self", "sob", "bodycc", "misc-by"];
const GROUPS: Record<string, string[]> = { all: KINDS, body: ["sob", "bodycc", "misc-by"] };

function suppressed(config: Config): Set<string> {
  const named = config.all("sendemail.suppressCc");
  const unknown = named.find((kind) => !KINDS.includes(kind) && !Object.hasOwn(GROUPS, kind));
  if (unknown)
    throw new RerollError(
      "config",
      `"${unknown}" is not a kind of Cc to suppress`,
      `The kinds are all, body, ${KINDS.join(", ")}.`,
    );
  const kinds = new Set(named.flatMap((kind) => GROUPS[kind] ?? kind));
  const signers = config.flag("sendemail.signedOffByCc") ?? config.flag("sendemail.signedOffCc");
  // The two older settings outrank the list, except for its `body`.
  for (const [kind, off] of [
    ["self", config.flag("sendemail.suppressFrom")],
    ["sob", signers === undefined || named.includes("body") ? undefined : !signers],
  ] as const) {
    if (off) kinds.add(kind);
    else if (off === false) kinds.delete(kind);
  }
  return kinds;
}

/** Addresses from mail were not written by the user, so a bad one is dropped with a warning. */
export function usable(desk: Desk, people: Person[], why: string): Recipient[] {
  return people.flatMap((person) => {
    const valid = deliverable(person);
    if (!valid)
      desk.warnings.push(`"${person.email}" (${why}) is not a valid address, and is left out`);
    return valid ? { ...valid, why } : [];
  });
}

/** Those who had the last version, and those who have replied since. */
function remembered(
  { db, repo }: Project,
  desk: Desk,
  { series, previous, record }: Lineage,
): Audience {
  if (!series || !previous) return { to: [], cc: [] };
  const { headers } = parseMail(rawMessage(db, previous.posting.id));
  const own = ownAddresses(repo.config);
  const others = (people: Person[]) => people.filter(({ email }) => !own.has(email.toLowerCase()));
  const had = (field: "to" | "cc") =>
    usable(
      desk,
      record?.[field] ?? others(parseAddressList(headers.all(field).join(","))),
      `had ${previous.label}`,
    );
  // An address that the user took off the list stays off, unless they write again.
  const since = record ? new Set(previous.postings.map(({ id }) => id)) : undefined;
  const fresh = seriesMessages(db, series.id).filter(
    ({ posting, date, automatic }) =>
      !automatic && (!since || since.has(posting) || date > previous.posting.date),
  );
  const writers = (reply: boolean) =>
    others(
      fresh
        .filter(({ subject }) => (subject.reply || !subject.tagged) === reply)
        .map(({ sender }) => sender),
    );
  return {
    to: had("to"),
    cc: [
      ...had("cc"),
      ...usable(desk, writers(false), "posted an earlier version"),
      ...usable(desk, writers(true), "replied"),
    ],
  };
}

/** Who gets every mail of the send. `--no-to` and `--no-cc` arrive as empty lists. */
export function commonAudience(
  project: Project,
  desk: Desk,
  options: SendOptions,
  lineage?: Lineage,
): Audience {
  const before = lineage ? remembered(project, desk, lineage) : { to: [], cc: [] };
  const field = (name: "to" | "cc") => {
    const formatted = desk.config
      .all(`format.${name}`)
      .flatMap((list) => desk.read(list, `format.${name}`));
    const inHeaders = desk.config.all("format.headers").flatMap((header) => {
      const list = new RegExp(`^${name}:(.*)`, "is").exec(header)?.[1];
      return list ? desk.read(list, "format.headers") : [];
    });
    const cleared = options[name]?.length === 0 || options[name]?.[0] === "";
    // To git these are headers of the patch file, which `--suppress-cc=cc` holds back.
    const inFiles = lineage && !(name === "cc" && suppressed(desk.config).has("cc"));
    return [
      ...desk.configured(name),
      ...(cleared ? [] : [...(inFiles ? [...formatted, ...inHeaders] : []), ...before[name]]),
    ];
  };
  return { to: field("to"), cc: field("cc") };
}

export function parseHeaderLines(text: string, source: string): [string, string][] {
  return text
    .replace(/\r?\n[ \t]+/g, " ")
    .split(/\r?\n/)
    .filter((line) => line.trim())
    .flatMap((line) => {
      const [, name, value = ""] = /^([!-9;-~]+):\s*(.*)$/.exec(line) ?? [];
      if (!name || /^bcc$/i.test(name)) {
        throw new RerollError(
          "config",
          `${source} gives "${line}", which cannot be a header`,
          "Write `Name: value`. Hidden recipients go in sendemail.bcc.",
        );
      }
      return OWN_HEADERS.test(name) ? [] : [[name, value]];
    });
}

/** Runs `sendemail.toCmd`, `ccCmd` or `headerCmd` on a draft. */
export async function askCommand(
  { repo }: Project,
  desk: Desk,
  key: string,
  draft: Draft,
): Promise<string> {
  const command = desk.config.get(`sendemail.${key}`);
  if (!command) return "";
  const folder = repo.objects.scratchPath("patch");
  // Scripts tell the cover letter from a patch by the names that format-patch gives them.
  const file = join(folder, patchFileName(draft.subject, 1, "patch"));
  mkdirSync(folder);
  writeFileSync(file, writeDraft(draft));
  const outcome = await runShell(command, [file], { cwd: repo.root });
  if (outcome.code === 0) return outcome.stdout.toString();
  throw new RerollError(
    "config",
    `sendemail.${key} failed on "${draft.subject}": ${complaint(outcome)}`,
    "Nothing was sent.",
  );
}

/** Who gets one mail because of what it says, by the rules of git send-email. */
export async function ownAudience(project: Project, desk: Desk, draft: Draft): Promise<Audience> {
  const off = suppressed(desk.config);
  const isSelf = (person: Person) => sameAddress(person, desk.sender);
  const wanted = (kind: string) => (person: Person) => !off.has(isSelf(person) ? "self" : kind);
  const message = decodeText(draft.body.split(/^diff --git /m, 1)[0] ?? "", draft.charset);
  const named = [...message.matchAll(/^([a-z][a-z-]*-by|cc): (.*)/gim)].flatMap(
    ([, key = "", value = ""]) => {
      const kind = /^signed-off-by$/i.test(key) ? "sob" : /^cc$/i.test(key) ? "bodycc" : "misc-by";
      const person = addressInLine(value);
      if (!person && value.includes("@"))
        desk.warnings.push(`"${key}: ${value}" has no valid address, and is left out`);
      return person && wanted(kind)(person) ? { ...person, why: key } : [];
    },
  );
  const fromCommand = async (key: string) => {
    const lines = (await askCommand(project, desk, key, draft))
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
    const people = lines.flatMap((line) => {
      const several = /@.*,.*@/.test(line.replace(/\(.*\)|"[^"]*"/g, ""));
      const person = several ? undefined : addressInLine(line);
      return person ? { ...person, why: key } : desk.read(line, key);
    });
    return people.filter((person) => !(isSelf(person) && off.has("self")));
  };
  const author = off.has("author") ? [] : [draft.author].filter(wanted("author"));
  return {
    to: [...usable(desk, desk.expanded(draft.to), "To: header"), ...(await fromCommand("toCmd"))],
    cc: [
      ...usable(desk, author, "author"),
      ...usable(desk, desk.expanded(draft.cc).filter(wanted("cc")), "Cc: header"),
      ...named,
      ...(off.has("cccmd") ? [] : await fromCommand("ccCmd")),
    ],
  };
}
