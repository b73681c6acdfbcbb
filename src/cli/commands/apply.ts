import { FIXUP_MODES, TRAILER_MODES, WHITESPACE_MODES } from "../../apply/options.ts";
import { type CommandGroup, FETCH, flag, RESUME, USE_VERSION } from "../shared/spec.ts";

const BRANCH = flag("-b, --branch <name>", "the topic branch (default: <initials>/<series id>)");

export const COMMIT_FLAGS = [
  flag("--pick <patches>", "only these: 2, 1-3,5, 4- or a Message-ID", { repeats: true }),
  flag("-i, --interactive", "ask about each patch"),
  flag("--onto <rev>", "the base (default: the author's base)"),
  flag("--for <branch>", "fork from this integration branch, such as maint"),
  BRANCH,
  flag("-s, --signoff", "add your Signed-off-by"),
  flag("-e, --edit", "reword each commit message"),
  flag("--check <command>", "run this on each new commit, in a scratch work tree"),
  flag("-f, --force", "replace an existing branch, whatever is on it"),
];

export const APPLY: CommandGroup = {
  title: "Apply",
  commands: [
    {
      usage: "apply [series]",
      summary: "build a topic branch from a series",
      details:
        "The series may also be a file, - or a URL, which is imported first. Your work tree is not touched. A conflict exits with 3 and leaves its markers in a separate work tree.",
      acts: true,
      flags: [
        USE_VERSION,
        ...FETCH,
        ...COMMIT_FLAGS,
        flag("--fixups <how>", "what to do with fix-ups from replies (default: skip)", {
          choices: FIXUP_MODES,
        }),
        flag("--fixup <message-id>", "take only this fix-up", { repeats: true }),
        flag("--trailers <which>", "which to add; all includes doubtful ones (default: sure)", {
          choices: TRAILER_MODES,
        }),
        flag("--no-trailers", "add no trailers from replies"),
        flag("-l, --link", "add a Link: to reroll.archiveUrl, or else a Message-Id:"),
        flag("-m, --message-id", "add a Message-Id: trailer"),
        flag("--cc-trailers", "add a Cc: trailer for everyone who got the mail"),
        flag("--no-prerequisites", "do not apply the series that it depends on"),
        flag("--no-verify", "skip the applypatch-msg and pre-applypatch hooks"),
        flag("-p <n>", "strip this many folders from each path"),
        flag("--directory <dir>", "put this folder in front of each path"),
        flag("--whitespace <action>", "as in git apply", { choices: WHITESPACE_MODES }),
        flag("--keep-cr", "never drop a CR at the end of a line"),
        flag("--no-keep-cr", "drop CRs from new files too, unless the hash needs them"),
        ...RESUME,
        flag("--show-current-patch [part]", "at a conflict: print the patch that stopped", {
          choices: ["raw", "diff"],
        }),
      ],
      examples: [
        ["apply fix-parser --signoff", "the newest complete version, on the author's base"],
        ["apply fix-parser --pick 1,3 --onto main", "two of its patches, on main"],
        ["apply thread.mbox --fixups squash", "from a file, with the fix-ups folded in"],
      ],
      action: async () => (await import("../actions/apply.ts")).applyAction,
    },
    {
      usage: "undo",
      summary: "undo reroll's last change to branches and tags",
      details: "Run it again to go further back. It refuses if one of those refs has moved since.",
      acts: true,
      flags: [flag("-f, --force", "even if the commits were pushed, or another branch has them")],
      examples: [["undo --dry-run", "see what would be undone"]],
      action: async () => (await import("../actions/undo.ts")).undoAction,
    },
  ],
};
