import { type CommandGroup, flag, RESUME, USE_VERSION } from "../shared/spec.ts";
import { COMMIT_FLAGS } from "./apply.ts";
import { MAIL_FLAGS } from "./send.ts";

const merges = () => import("../actions/merges.ts");
const topics = () => import("../actions/topics.ts");
const share = () => import("../actions/share.ts");

const MERGE_FLAGS = [
  flag("--check <command>", "run this on each new commit, in a scratch work tree"),
  flag("--no-verify", "skip the pre-merge-commit, pre-commit and commit-msg hooks"),
  ...RESUME,
  flag("--branch <name>", "with --continue: which one, if several are stopped"),
];

const DROP_COMMITS = flag("-f, --force", "also drop commits that reroll did not put there");

export const MAINTAIN: CommandGroup = {
  title: "Maintain",
  commands: [
    {
      usage: "topics",
      summary: "list the topic branches, and how far each has graduated",
      details: "+N -M are the commits ahead of and behind a remote branch; = means none.",
      flags: [
        flag("--open", "leave out those that are merged"),
        flag("--commits", "list each topic's unmerged commits"),
      ],
      examples: [["topics --open", "topics that are not merged yet"]],
      action: async () => (await topics()).topicsAction,
    },
    {
      usage: "graduate [topic] [branch]",
      summary: "merge a topic into an integration branch",
      details:
        "The merge's message comes from the cover letter and the shortlog. With reroll.linear, the topic is rebased and fast-forwarded. With only one integration branch, you need not name it. It does not switch branches, and pushes nothing.",
      acts: true,
      flags: [
        flag("-f, --force", "merge even if that brings in a less stable branch"),
        flag("--ff-only", "make no merge commit, and refuse if the topic is behind"),
        flag("-s, --signoff", "add your Signed-off-by to the merge"),
        flag("-l, --link", "add a Link: to the series' first mail"),
        ...MERGE_FLAGS,
      ],
      examples: [["graduate ab/fix-parser next", "merge it into next, for testing"]],
      action: async () => (await merges()).graduateAction,
    },
    {
      usage: "revert [topic] [branch]",
      summary: "take a topic out of a branch by reverting its merges",
      details: "The default branch is next. If there is no next, it is the main branch.",
      acts: true,
      flags: MERGE_FLAGS,
      examples: [["revert ab/fix-parser", "it broke next"]],
      action: async () => (await merges()).revertAction,
    },
    {
      usage: "drop [topic]",
      summary: "take a topic out of seen, until it changes",
      acts: true,
      flags: [DROP_COMMITS, ...MERGE_FLAGS],
      examples: [["drop ab/fix-parser", "rebuild seen without it"]],
      action: async () => (await merges()).dropAction,
    },
    {
      usage: "merge-up",
      summary: "merge each integration branch into the next less stable one",
      acts: true,
      flags: MERGE_FLAGS,
      examples: [["merge-up", "after a fix went into maint"]],
      action: async () => (await merges()).mergeUpAction,
    },
    {
      usage: "rebuild [branch]",
      summary: "reset seen or next, and merge its topics again",
      details:
        "seen gets the current tips of all open topics. next gets the topics that it had, except merged and reverted ones. Rebuilding next asks first.",
      acts: true,
      flags: [
        flag("--without <topic>", "leave this topic out", { repeats: true }),
        flag("-k, --keep-going", "leave out whatever conflicts or fails the check"),
        DROP_COMMITS,
        ...MERGE_FLAGS,
      ],
      examples: [
        ['rebuild seen --keep-going --check "make test"', "the daily run"],
        ["rebuild next", "after a release"],
      ],
      action: async () => (await merges()).rebuildAction,
    },
    {
      usage: "note <topic> <text>",
      summary: "set your note on a topic, for the cooking report",
      flags: [],
      examples: [['note ab/fix-parser "Will merge to next."', "an empty text removes it"]],
      action: async () => (await topics()).noteAction,
    },
    {
      usage: "cooking",
      summary: `print or send the "What's cooking" report`,
      details: "The next report tells what changed since the last one that was sent or recorded.",
      acts: true,
      flags: [
        flag("--send", "mail it"),
        flag("--record", "print it, and count it as published"),
        ...MAIL_FLAGS,
      ],
      examples: [["cooking --send", "to sendemail.to"]],
      action: async () => (await topics()).cookingAction,
    },
    {
      usage: "release <version>",
      summary: "tag a release, and move the maintenance branches",
      details:
        "Version X.Y.Z is tagged on maint if the last release there was X.Y. Any other version is tagged on the main branch. It asks first, and pushes nothing.",
      acts: true,
      flags: [
        flag("--maint", "tag the maintenance branch"),
        flag("--no-maint", "tag the main branch"),
        flag("--no-sign", "make an annotated tag that is not signed"),
        flag("-m, --message <text>", "the tag's message"),
        flag("--keep-as <branch>", "the name for the old maint (default: maint-X.Y)"),
        flag("--rebuild-next", "rebuild next afterwards"),
      ],
      examples: [
        ["release 1.3.0", "a feature release"],
        ["release 1.3.1", "a maintenance release"],
      ],
      action: async () => (await import("../actions/release.ts")).releaseAction,
    },
  ],
};

export const SHARE: CommandGroup = {
  title: "Share branches",
  commands: [
    {
      usage: "publish [topic]",
      summary: "push a topic to your fork",
      acts: true,
      flags: [flag("--remote <name>", "in place of remote.pushDefault")],
      examples: [["publish", "the current branch"]],
      action: async () => (await share()).publishAction,
    },
    {
      usage: "request-pull [branch]",
      summary: 'mail "Please pull" for a published branch or tag',
      acts: true,
      flags: [
        flag("--base <rev>", "where the work starts (default: where it leaves upstream)"),
        flag("--remote <remote>", "the remote or URL to pull from (default: your fork)"),
        ...MAIL_FLAGS,
      ],
      examples: [["request-pull for-next --to maintainer@example.org", "after `reroll publish`"]],
      action: async () => (await share()).requestPullAction,
    },
    {
      usage: "pull <series>",
      summary: "make a topic of a pull request, or of a forge's merge request",
      details:
        "A number names a GitHub or GitLab merge request. --pick, --edit and --onto work only with those.",
      acts: true,
      flags: [
        USE_VERSION,
        flag("--remote <remote>", "where the merge request is (default: upstream)"),
        ...COMMIT_FLAGS,
      ],
      examples: [
        ["pull parser-fixes", "a mailed request"],
        ["pull 42 --pick 1-2 --edit", "two commits of merge request 42, reworded"],
      ],
      action: async () => (await share()).pullAction,
    },
  ],
};
