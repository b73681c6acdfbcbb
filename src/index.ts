// The library: the use cases behind the commands. Every name here is a promise to keep; see docs/library.md.

export { type ApplyResult, continueApply } from "./apply/apply.ts";
export type { ApplyOptions } from "./apply/options.ts";
export type { ReviewComment } from "./comments/track.ts";
export { type ErrorCode, RerollError } from "./common/errors.ts";
export { graduate } from "./maintain/graduate.ts";
export type { MergeResult } from "./maintain/merging/merge-job.ts";
export { continueMerges } from "./maintain/merging/merger.ts";
export { listTopics, type Topic } from "./maintain/topics.ts";
export { abortStop } from "./operations/stops.ts";
export { undo } from "./operations/undo.ts";
export { type PatchworkChange, planPatchwork, updatePatchwork } from "./patchwork/update.ts";
export { openProject, type Project } from "./project/project.ts";
export { applySeries } from "./receive/apply-source.ts";
export { type ImportResult, importMail } from "./receive/import.ts";
export {
  type Followed,
  followArchive,
  listFollows,
  unfollowArchive,
} from "./receive/sync/follow.ts";
export { syncSeries } from "./receive/sync/series.ts";
export { type SyncResult, sync } from "./receive/sync/sync.ts";
export { type CheckOutcome, checkPatches } from "./review/check.ts";
export { type Checkout, checkoutSeries, removeCheckout } from "./review/checkout.ts";
export { listComments, markComments } from "./review/comments.ts";
export { diffVersions, type VersionDiff } from "./review/compare/diff.ts";
export { type ListedSeries, listSeries } from "./review/list.ts";
export { markSeries } from "./review/mark.ts";
export { type ShownPatches, showPatches } from "./review/patch.ts";
export { type ShownSeries, showSeries } from "./review/show.ts";
export type { StatusItem } from "./review/status/item.ts";
export { readStatus, type Status } from "./review/status/status.ts";
export { type Discussion, readThread } from "./review/thread.ts";
export { type Verification, verifySeries } from "./review/verify.ts";
export type { Dispatch } from "./send/compose/dispatch.ts";
export type { SendOptions } from "./send/compose/options.ts";
export { abortSend, continueSend, type Delivery, deliver } from "./send/delivery/deliver.ts";
export { planSend } from "./send/plan.ts";
export { planReply } from "./send/reply.ts";
