import { formatRanges, plural } from "../../../common/util.ts";
import { formatPerson } from "../../../mail/person.ts";
import {
  type ShownPatch,
  type ShownSeries,
  type ShownVersion,
  showSeries,
} from "../../../review/show.ts";
import { type PatchworkPatch, stateText } from "../../../series/states.ts";
import { fetchable, fetchFirst } from "../../shared/fetch-first.ts";
import { paintResult } from "../../shared/report-checks.ts";
import type { Action } from "../../shared/spec.ts";
import type { Paint } from "../../shared/ui.ts";
import { paintState } from "./list-table.ts";
import { signatureLine } from "./verify.ts";

function versionLines(version: ShownVersion, selected: boolean, paint: Paint): string[] {
  const { label, date, total, missing, messageId, links, resends, patches } = version;
  const count =
    missing.length > 0
      ? paint.red(`${plural(total, "patch", "patches")}, missing ${formatRanges(missing)}`)
      : plural(total, "patch", "patches");
  const inGit = ["merged", "reverted"].flatMap((state) => {
    const { length } = patches.filter(({ landed }) => landed?.state === state);
    return length > 0 ? `${length} ${state}` : [];
  });
  const facts = [date.slice(0, 10), count, ...inGit, paint.dim(`<${messageId}>`)];
  return [
    `${selected ? "*" : " "} ${paint.bold(label)}  ${facts.join("  ")}`,
    ...links.map((link) => paint.dim(`      follows ${link.version}: ${link.reasons.join(", ")}`)),
    ...resends.map((id) => paint.dim(`      also sent as <${id}>`)),
  ];
}

function changeText({ change, reworded, was, number, reusedFrom }: ShownPatch): string {
  if (reusedFrom !== undefined) return `reused from v${reusedFrom}`;
  const moved = was !== undefined && was !== number ? `, was ${was}` : "";
  return `${change}${change === "unchanged" && reworded ? " diff, reworded" : ""}${moved}`;
}

function patchworkLines({ state, delegate, checks }: PatchworkPatch, paint: Paint): string[] {
  const passed = checks.filter((one) => one.state === "success").map(({ name }) => name);
  return [
    `Patchwork: ${state}${delegate ? `, delegated to ${delegate}` : ""}`,
    ...checks
      .filter((one) => one.state !== "success")
      .flatMap(({ name, state, description, url }) => [
        `  CI ${name}: ${(state === "fail" ? paint.red : paint.yellow)(state)}${description ? `, ${description.replace(/\s+/g, " ")}` : ""}`,
        ...(url ? [paint.dim(`    ${url}`)] : []),
      ]),
    ...(passed.length > 0 ? [`  CI ${passed.join(", ")}: ${paint.green("success")}`] : []),
  ];
}

function patchLines(
  patch: ShownPatch,
  version: ShownVersion,
  isFirst: boolean,
  paint: Paint,
): string[] {
  const { number, subject, author, trailers, collected, leftOut, fixups, landed } = patch;
  const source = ({ version: given, messageId }: (typeof collected)[0]) =>
    paint.dim(`(v${given}, <${messageId}>)`);
  const details = [
    paint.dim(`<${patch.messageId}>`),
    ...(author.email === version.sender.email ? [] : [`From: ${formatPerson(author)}`]),
    ...(landed
      ? [
          `${paintState(landed.state, paint)} on ${landed.branch}: ${landed.commit.slice(0, 12)} ${paint.dim(`(by ${landed.evidence})`)}`,
        ]
      : []),
    ...trailers.slice(0, trailers.length - collected.length),
    ...collected.flatMap((one) => [
      `${paint.green(`+ ${one.trailer}`)} ${source(one)}`,
      ...(one.condition ? [`  ${paint.yellow("conditional:")} "${one.condition}"`] : []),
    ]),
    ...leftOut.map(
      (one) => `${paint.red("left out:")} ${one.trailer}: ${one.reason} ${source(one)}`,
    ),
    ...patch.checks.map(
      ({ name, result, findings: { length } }) =>
        `check ${name}: ${paintResult(result, paint)}${length > 0 ? `, ${plural(length, "finding")}` : ""}`,
    ),
    ...patch.signatures
      // Nearly all mail has DKIM, which says nothing until its key is fetched.
      .filter(({ kind, result }) => kind === "patatt" || result !== "unchecked")
      .map((one) => signatureLine(one, paint)),
    ...(patch.patchwork ? patchworkLines(patch.patchwork, paint) : []),
    ...fixups.map(
      ({ author: by, messageId, files }) =>
        `${paint.magenta("fix-up")} of ${files.join(", ")} by ${by.name || by.email} ${paint.dim(`<${messageId}>`)}`,
    ),
  ];
  const change = isFirst ? "" : `  ${paint.cyan(`[${changeText(patch)}]`)}`;
  return [
    `  ${paint.yellow(`${number}/${version.total}`)} ${paint.bold(subject)}${change}`,
    ...details.map((line) => `      ${line}`),
  ];
}

const RELATIONS = { from: "continues patches of", into: "patches are continued in" };

function commitLines({ commit: traced, versions, id }: ShownSeries, paint: Paint): string[] {
  if (!traced) return [];
  const { commit, patch, messageId, evidence } = traced;
  const version = versions.findLast(({ patches, resends }) =>
    [...patches.map((one) => one.messageId), ...resends].includes(messageId),
  );
  const what = patch === undefined ? "merges" : `is patch ${patch} of`;
  return [
    `${paint.yellow(commit.slice(0, 12))} ${what} ${version?.label ?? "this series"} ${paint.dim(`(by ${evidence})`)}. For the discussion, run`,
    `  reroll thread ${id}`,
    "",
  ];
}

function render(series: ShownSeries, paint: Paint): string[] {
  const { id, title, author, versions, selected } = series;
  const version = versions.find(({ label }) => label === selected) as ShownVersion;
  return [
    ...commitLines(series, paint),
    paint.bold(title),
    `${paint.yellow(id)}  ${paintState(stateText(series), paint)}  ${formatPerson(author)}`,
    "",
    ...(series.related ?? []).map(
      (one) => `  ${RELATIONS[one.relation]} ${paint.yellow(one.series)}`,
    ),
    ...versions.flatMap((one) => versionLines(one, one === version, paint)),
    "",
    `${version.label}${version.baseCommit ? `, on ${version.baseCommit.slice(0, 12)}` : ""}:`,
    ...version.prerequisites.map(({ kind, value }) => `  needs ${kind} ${value}`),
    ...(version.pull ? [`  pull ${version.pull.url} ${version.pull.ref}`] : []),
    ...version.patches.flatMap((patch) =>
      patchLines(patch, version, version === versions[0], paint),
    ),
    ...version.dropped.map(
      ({ subject, number }) =>
        `  ${paint.red("dropped")} ${subject}  ${paint.cyan(`[was ${number}]`)}`,
    ),
  ];
}

export const showAction: Action<{ useVersion?: string; patch?: string; fetch?: boolean }> = async (
  context,
  [name = ""],
  flags,
) => {
  const { project, ui } = context;
  await fetchFirst(context, flags, () => fetchable(project, name));
  if (flags.patch !== undefined) {
    const { showPatchesAction } = await import("./show-patches.ts");
    return showPatchesAction(context, [name], { ...flags, patch: flags.patch });
  }
  await ui.page(
    await showSeries(project, name, { version: flags.useVersion, onProgress: ui.progress }),
    render,
  );
};
