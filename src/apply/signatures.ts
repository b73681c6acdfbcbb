import { refusedError } from "../common/errors.ts";
import type { MessageId, Oid, SeriesId } from "../common/ids.ts";
import { groupBy, present, unique } from "../common/util.ts";
import type { Project } from "../project/project.ts";
import { type MailFiles, type Selection, shortSeriesId } from "../project/select.ts";
import { keyChange } from "../signatures/key-history.ts";
import { type Signature, type Verdict, verdictOf } from "../signatures/verdict.ts";
import { OTHER_SIGNER, titlesFor, Verifier, verifyMode } from "../signatures/verifier.ts";
import { seriesOfMessage } from "../store/catalog.ts";
import type { Blobs } from "./methods/blobs.ts";
import type { ApplySettings } from "./options.ts";
import type { Part, Step } from "./steps.ts";

// What `reroll.verify` does about the mails that a recipe takes its commits from.

interface Recipe {
  steps: Step[];
  settings: ApplySettings;
  files?: MailFiles;
  notes: string[];
  warnings: string[];
}

interface Judged {
  label: string;
  signatures: Signature[];
  verdict: Verdict;
}

function whyNot({ signatures, verdict }: Judged): string {
  const { kind, signer, reason } = signatures.find(({ result }) => result === verdict) ?? {};
  return kind
    ? `${kind === "dkim" ? "DKIM" : kind} signature of ${signer}: ${reason}`
    : "it is not signed";
}

function summaryOf(all: Judged[], series: SeriesId): string {
  const valid = all.filter(({ verdict }) => verdict === "valid");
  const signers = unique(
    valid.flatMap(
      ({ signatures }) => signatures.find(({ result }) => result === "valid")?.signer ?? [],
    ),
  );
  const words = {
    valid: `valid, by ${signers.join(", ")}`,
    bad: "bad",
    "no-key": "with no key",
    unchecked: "not checked",
    unsigned: "missing",
  };
  const counts = [...groupBy(all, ({ verdict }) => verdict)].map(
    ([verdict, { length }]) => `${length} ${words[verdict]}`,
  );
  return `signatures: ${counts.join("; ")}${valid.length < all.length ? ` (\`reroll verify ${shortSeriesId(series)}\`)` : ""}`;
}

/** Under `require`, a tag that cannot be proved is left out, unless the user has asked for all. */
async function checkTags(
  verifier: Verifier,
  { steps, settings, warnings }: Recipe,
  isRequired: boolean,
  titlesOf: (part: Part) => string[],
): Promise<Judged[]> {
  const judged = new Map<MessageId, Judged>();
  for (const part of steps.flatMap(({ parts }) => parts)) {
    const titles = part.trailers.length > 0 ? titlesOf(part) : [];
    for (const trailer of part.trailers) {
      const giver = part.givers?.[trailer];
      if (!giver) continue;
      const signatures = await verifier.ofText(giver, titles);
      const one = { label: `"${trailer}"`, signatures, verdict: verdictOf(signatures) };
      judged.set(giver, one);
      if (
        !isRequired ||
        one.verdict === "valid" ||
        one.verdict === "bad" ||
        settings.trailers === "all"
      )
        continue;
      part.trailers = part.trailers.filter((other) => other !== trailer);
      warnings.push(
        `${part.label}: left out "${trailer}" (${whyNot(one)}); --trailers all takes it`,
      );
    }
  }
  return [...judged.values()].filter(({ verdict }) => verdict === "bad");
}

/** Adds to the recipe's notes and warnings, or refuses it. */
export async function checkSignatures(
  project: Project,
  blobs: Blobs,
  { series, version }: Selection,
  recipe: Recipe,
): Promise<void> {
  const mode = verifyMode(project.repo.config);
  if (mode === "off") return;
  const verifier = new Verifier(project);
  const all: Judged[] = [];
  for (const part of recipe.steps.flatMap(({ parts }) => parts)) {
    const signatures = await verifier.ofPatch(blobs.raw(part.messageId), () => blobs.patch(part), {
      find: (name) => blobs.find(name),
      prove: (...args) => blobs.prove(...args),
      repairsNothing: recipe.files?.[part.messageId]?.own,
    });
    all.push({ label: part.label, signatures, verdict: verdictOf(signatures) });
  }
  const forged = await checkTags(verifier, recipe, mode === "require", (part) =>
    titlesFor(
      seriesOfMessage(project.db, part.messageId) ?? series,
      blobs.patch(part).subject.title,
    ),
  );
  const refused = [...all.filter(({ verdict }) => verdict !== "valid"), ...forged];
  if (mode === "require" && refused.length > 0)
    throw refusedError(
      `reroll.verify is require, and this is not valid:${refused.map((one) => `\n  ${one.label}: ${whyNot(one)}`).join("")}`,
      `No ref has moved. \`reroll verify ${series.id}\` fetches DKIM keys, and offers the keys that the mails carry.`,
    );
  const isSigned = all.some(({ signatures }) => signatures.length > 0);
  if (isSigned) recipe.notes.push(summaryOf(all, series.id));
  const reasons = all.flatMap(({ label, signatures, verdict }) =>
    signatures.flatMap(({ kind, signer, reason = "" }) => {
      if (reason.startsWith(OTHER_SIGNER)) return `it is signed by ${signer}; ${reason}`;
      return kind === "patatt" && verdict !== "valid" && reason.startsWith("it does not cover")
        ? `${label}: the signature of ${signer}${reason.slice(2)}`
        : [];
    }),
  );
  const bare = recipe.steps.flatMap(({ parts: [first, ...fixups] }) => {
    const verdict = (part?: Part) => all.find(({ label }) => label === part?.label)?.verdict;
    const uncovered =
      verdict(first) === "valid" ? fixups.filter((one) => verdict(one) !== "valid") : [];
    return uncovered.map(({ label }) => `${first?.label}: its signature does not cover ${label}`);
  });
  const change = keyChange(project, version.posting, (id) => blobs.raw(id));
  recipe.warnings.push(
    ...refused
      .filter(({ verdict }) => verdict === "bad")
      .map((one) => `${one.label}: BAD ${whyNot(one)}`),
    ...unique([...reasons, ...bare]),
    ...present([change]),
  );
}

/** Under `require`, commits that come by git need a signed request that names their tip. */
export async function checkRequestSignature(
  project: Project,
  { version: { posting } }: Selection,
  tip: Oid,
): Promise<void> {
  if (verifyMode(project.repo.config) !== "require") return;
  const signatures = await new Verifier(project).ofText(posting.id);
  const one = { label: "", signatures, verdict: verdictOf(signatures) };
  if (one.verdict === "valid" && posting.pull?.tip === tip) return;
  throw refusedError(
    `reroll.verify is require, and the request is not valid: ${one.verdict === "valid" ? "it does not name the whole id of this commit" : whyNot(one)}`,
    "No ref has moved. Check the commits yourself, and run `git -c reroll.verify=warn reroll pull`.",
  );
}
