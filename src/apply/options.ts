import type { OnProgress } from "../project/project.ts";

export const FIXUP_MODES = ["squash", "keep", "skip"] as const;
export const TRAILER_MODES = ["sure", "all", "none"] as const;
export const WHITESPACE_MODES = ["nowarn", "warn", "fix", "strip", "error", "error-all"] as const;

/** What shapes the commits. It is saved when a conflict stops the work. */
export interface ApplySettings {
  /** `2`, `1-3,5`, `4-` or a Message-ID; all patches if there is none. */
  picks?: string[];
  onto?: string;
  /** Fork from this integration branch, the oldest that the series is meant for. */
  for?: string;
  branch?: string;
  version?: string | number;
  /** By default they are left out, or squashed if `fixupIds` names some. */
  fixups?: (typeof FIXUP_MODES)[number];
  fixupIds?: string[];
  /** Which trailers from replies are added: `all` takes the doubtful ones too. */
  trailers?: (typeof TRAILER_MODES)[number];
  signoff?: boolean;
  link?: boolean;
  messageId?: boolean;
  /** Add a `Cc:` trailer for everyone who got the mail. */
  ccTrailers?: boolean;
  /** Reword each message through the `edit` callback. */
  reword?: boolean;
  /** A shell command that each new commit must pass. */
  check?: string;
  /** False skips the `applypatch-msg` and `pre-applypatch` hooks. */
  verify?: boolean;
  /** False leaves prerequisite series out. */
  prerequisites?: boolean;
  /** Replace an existing branch, whatever is on it. */
  force?: boolean;
  strip?: number;
  directory?: string;
  keepCr?: boolean;
  whitespace?: (typeof WHITESPACE_MODES)[number];
}

export interface ApplyCallbacks {
  /** Gets a commit message and returns the one to use. */
  edit?(message: string): Promise<string>;
  onProgress?: OnProgress;
}

export interface ApplyOptions extends ApplySettings, ApplyCallbacks {
  /** Works out the commits, but runs no hook and moves no ref. */
  dryRun?: boolean;
  /** Asked for each patch; false leaves it out. */
  choose?(patch: {
    number: number;
    total: number;
    subject: string;
    messageId: string;
  }): Promise<boolean>;
}
