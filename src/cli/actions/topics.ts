import { age } from "../../common/dates.ts";
import { plural } from "../../common/util.ts";
import type { Tracking } from "../../git/refs.ts";
import { noteTopic } from "../../maintain/notes.ts";
import { listTopics, type Topic } from "../../maintain/topics.ts";
import { oneOf } from "../shared/flags.ts";
import type { MailFlags } from "../shared/send-mail.ts";
import type { Action } from "../shared/spec.ts";
import { table } from "../shared/text.ts";
import type { Paint } from "../shared/ui.ts";

function trackingText(tracking: Tracking | undefined): string {
  if (!tracking) return "";
  const { ref, ahead, behind, gone } = tracking;
  return `${ref} ${gone ? "(not there)" : ahead + behind === 0 ? "=" : `+${ahead} -${behind}`}`;
}

function standing({ graduated, reverted, dropped, state, merged }: Topic): string {
  if (state === "merged" && !merged) return "series merged, branch differs";
  if (reverted.length > 0 && !graduated) return `reverted from ${reverted[0]}`;
  const time = graduated && age(graduated.since);
  return graduated
    ? `in ${graduated.branch}${time === "now" ? "" : ` for ${time}`}`
    : dropped
      ? "dropped"
      : "not merged";
}

function commitsText({ commits, graduated }: Topic): string {
  const ahead = commits.filter(({ on }) => on && on !== graduated?.branch);
  const part = ahead.length > 0 ? `, ${ahead.length} in ${ahead[0]?.on}` : "";
  return commits.length > 0 ? plural(commits.length, "commit") + part : "";
}

function render(topics: Topic[], withCommits: boolean | undefined, paint: Paint): string[] {
  const rows = topics.map((topic) => {
    const { branch, series = "", version, newerVersion, upstream, push } = topic;
    const named = branch.endsWith(series) ? "" : `${series} `;
    const pushed = push?.ref === upstream?.ref ? undefined : push;
    return [
      branch,
      standing(topic),
      commitsText(topic),
      version ? `${named}v${version}` : "",
      newerVersion ? `v${newerVersion} is newer` : "",
      trackingText(upstream),
      trackingText(pushed),
    ];
  });
  return table(rows, [
    paint.yellow,
    paint.green,
    String,
    String,
    paint.magenta,
    paint.dim,
    paint.dim,
  ]).flatMap((line, at) => [
    line,
    ...(withCommits ? (topics[at]?.commits ?? []) : []).map(
      ({ commit, subject, on }) =>
        `    ${commit.slice(0, 12)} ${subject}${on ? paint.dim(` (in ${on})`) : ""}`,
    ),
  ]);
}

export const topicsAction: Action<{ open?: boolean; commits?: boolean }> = async (
  { project, ui },
  _,
  flags,
) => {
  const topics = (await listTopics(project)).filter(({ merged }) => !(flags.open && merged));
  if (topics.length === 0 && !ui.flags.json)
    ui.say("No topics. `reroll apply <series>` makes one, and so does `git branch`.");
  await ui.page(topics, (safe, paint) => render(safe, flags.commits, paint));
};

export const noteAction: Action = async ({ project, ui }, [name = "", text = ""]) => {
  ui.report(await noteTopic(project, name, text), ({ topic, note }) =>
    note ? `Noted on ${topic}.` : `${topic} has no note now.`,
  );
};

export const cookingAction: Action<MailFlags & { send?: boolean; record?: boolean }> = async (
  context,
  _,
  flags,
) => {
  const { project, ui } = context;
  oneOf(flags, "send", "record");
  if (flags.send || flags.to || flags.output || flags.draft || flags.reflect) {
    const [{ planCooking }, { mailOptions, post }] = await Promise.all([
      import("../../maintain/cooking.ts"),
      import("../shared/send-mail.ts"),
    ]);
    const options = mailOptions(flags);
    return void (await post(
      context,
      (annotate) => planCooking(project, { ...options, annotate }),
      flags,
    ));
  }
  const { cookingReport } = await import("../../maintain/cooking.ts");
  const { record: _record, ...report } = await cookingReport(project, {
    record: flags.record && !ui.flags.dryRun,
  });
  await ui.page(report, ({ subject, body }, paint) => [paint.bold(subject), "", body.trimEnd()]);
};
