import { usageError } from "../../common/errors.ts";
import { graduate } from "../../maintain/graduate.ts";
import { mergeUp } from "../../maintain/merge-up.ts";
import type { MergeResult } from "../../maintain/merging/merge-job.ts";
import type { MergeOptions } from "../../maintain/merging/steps.ts";
import { dropTopic, rebuild } from "../../maintain/rebuild.ts";
import { revertTopic } from "../../maintain/revert.ts";
import { type ResumeFlags, required } from "../shared/flags.ts";
import { confirmRewind, reportMerges } from "../shared/report-merges.ts";
import { resume } from "../shared/resume.ts";
import type { Context } from "../shared/spec.ts";

interface Flags extends MergeOptions, ResumeFlags {
  without?: string[];
  keepGoing?: boolean;
}

function merging(start: (context: Context, args: string[], flags: Flags) => Promise<MergeResult>) {
  return async (context: Context, args: string[], flags: Flags): Promise<void> => {
    if (await resume(context, args, flags)) return;
    if (flags.branch !== undefined)
      throw usageError("--branch goes with --continue, --skip or --abort");
    reportMerges(context.ui, await start(context, args, flags));
  };
}

const TOPIC = "the topic";

export const graduateAction = merging(({ project }, [topic, branch], flags) =>
  graduate(project, required(topic, TOPIC), branch, flags),
);
export const revertAction = merging(({ project }, [topic, branch], flags) =>
  revertTopic(project, required(topic, TOPIC), branch, flags),
);
export const dropAction = merging(({ project }, [topic], flags) =>
  dropTopic(project, required(topic, TOPIC), flags),
);
export const mergeUpAction = merging(({ project }, _, flags) => mergeUp(project, flags));
export const rebuildAction = merging(({ project, ui }, [branch], flags) =>
  rebuild(project, required(branch, "the branch to rebuild: seen or next"), {
    ...flags,
    confirm: confirmRewind(ui),
  }),
);
