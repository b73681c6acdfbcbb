import type { Fixup, PostedPatch, Posting } from "../posting.ts";

/** What a mail is about. */
export interface Target {
  posting: Posting;
  /** Empty under the cover letter. */
  patches: PostedPatch[];
  /** Under a `fixup!` mail, trailers are for the fix-up. */
  fixup?: Fixup;
  /** The way up passes a mail that is missing, or a patch mail that has no diff. */
  broken?: boolean;
  /** The way up passes a reply with another diff in place of the patch. */
  diverted?: boolean;
}
