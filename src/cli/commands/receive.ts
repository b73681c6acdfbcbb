import { COMMENT_STATUSES } from "../../comments/statuses.ts";
import { STATES } from "../../series/states.ts";
import { type CommandGroup, FETCH, flag, USE_VERSION } from "../shared/spec.ts";

const receive = () => import("../actions/receive.ts");
const sort = () => import("../actions/review/mark.ts");

export const RECEIVE: CommandGroup = {
  title: "Get mail",
  commands: [
    {
      usage: "import <source...>",
      summary: "read mail from files, folders or a URL",
      details:
        "A source is an mbox (plain or gzip), a Maildir, an .eml or format-patch file, a folder of those, a public-inbox epoch, the URL of a thread, a search or a Patchwork page, a Message-ID in the archive at reroll.archiveUrl, or - for standard input.",
      flags: [flag("--since <date>", "ignore older mail: 2026-01-31, or an age such as 2w")],
      examples: [
        ["import thread.mbox.gz", "a thread that you downloaded"],
        ["import ~/Mail/lists/git", "a Maildir"],
      ],
      action: async () => (await receive()).importAction,
    },
    {
      usage: "follow [url] [query...]",
      summary: "have sync fetch from a public archive",
      details:
        "The URL is that of a public-inbox, such as a list on lore.kernel.org, or of a search in one. The query is in the archive's own language. sync then brings the threads that match, and later replies to them. With no URL, it lists what is followed.",
      flags: [
        flag("--since <date>", "start here: 2026-01-31, or an age such as 2w (default: 3m)"),
        flag("--git", "take the whole inbox through its git epochs"),
        flag("--remove", "stop following; with no query, all of that archive"),
      ],
      examples: [
        ["follow https://lore.kernel.org/git --since 2w", "a whole list"],
        ["follow https://lore.kernel.org/all dfn:fs/ext4/", "the patches to one folder"],
      ],
      action: async () => (await import("../actions/follow.ts")).followAction,
    },
    {
      usage: "sync [series]",
      summary: "fetch new mail from IMAP and from archives",
      details:
        "It reads the folders in reroll.imapFolder (default: INBOX), what you follow, and Patchwork's states. It never changes a flag. With a series, it asks the archive for that one's replies, newer versions and prerequisites.",
      flags: [
        flag("--watch", "keep running, and fetch mail as it arrives"),
        flag("--since <date>", "ignore older mail: 2026-01-31, or an age such as 2w"),
        flag("--everything", "store all mail, not only patches and their threads"),
      ],
      examples: [
        ["sync --since 3m", "a first sync, of the last three months"],
        ["sync fix-parser", "is there a new version?"],
        ["sync --watch", "print a line for each new series, version and review"],
      ],
      action: async () => (await receive()).syncAction,
    },
  ],
};

export const READ: CommandGroup = {
  title: "Read and sort",
  commands: [
    {
      usage: "status",
      summary: "show what waits for you, and the command for each",
      details:
        "It lists unfinished work, comments to answer, tags to collect, versions to review, series to apply and people to thank. It leaves out what has had no mail for 60 days.",
      flags: [flag("-a, --all", "every line, not only what fits the screen")],
      examples: [["status", "start the day, after `reroll sync`"]],
      action: async () => (await import("../actions/review/status.ts")).statusAction,
    },
    {
      usage: "list [query...]",
      summary: "list series, newest activity first",
      details:
        'A query has words, "phrases", from:<person>, to:<person>, subject:<text>, path:<file, folder or glob>, since:<date or age>, state:<state>, is:reviewed, is:foreign and is:superseded. A series must match all of them. Put OR between two to accept either, and - or NOT before one to exclude it. With no query, reroll.listFilter is used. The review column counts people: R reviewed, A acked, T tested; c counts their replies. The check column has the worst result of `reroll check`. In a narrow window, ids are shown in a short form that every command accepts.',
      flags: [
        flag("-a, --all", "closed and foreign series too"),
        flag("--state <state>", "only series in this state", { repeats: true, choices: STATES }),
        flag("--mine", "only your own, with the reviews that you have not answered"),
        flag("--waiting", "only those that wait for your review or your answer"),
        flag("--limit <n>", "at most this many"),
      ],
      examples: [
        ["list", "the open series"],
        ["list overflow path:src/parser since:2w", "search"],
        ["list from:ann OR from:bob NOT is:reviewed", "their series that nobody has reviewed"],
      ],
      action: async () => (await import("../actions/review/list.ts")).listAction,
    },
    {
      usage: "show <series>",
      summary: "show a series: versions, patches, trailers and fix-ups",
      details: "In place of a series it takes a commit, and finds the series that it came from.",
      flags: [
        USE_VERSION,
        flag(
          "--patch <patches>",
          "print these with their comments: 2, 1-3,5 or 4-; 0 is the cover letter",
        ),
        ...FETCH,
      ],
      examples: [
        ["show fix-parser", "the start of the id is enough"],
        ["show fix-parser --patch 2", "read a patch, with the comments between its lines"],
        ["show 78ea8b1185b0", "from a commit in `git blame` to its review"],
      ],
      action: async () => (await import("../actions/review/show.ts")).showAction,
    },
    {
      usage: "thread <series>",
      summary: "read the discussion of all versions, as a tree",
      details:
        "A * marks unread mail. What is shown is marked as read. `reroll reply --mail` takes the numbers.",
      flags: [
        flag("-v, --use-version <n>", "only this version's discussion"),
        flag("--full", "whole mails, with diffs and long quotes"),
        flag("--outline", "one line for each mail"),
        flag("--unread", "only unread mail"),
        flag("--unanswered", "only the replies that still wait for an answer"),
        flag("--keep-unread", "do not mark anything as read"),
      ],
      examples: [["thread fix-parser --unread", "catch up"]],
      action: async () => (await import("../actions/review/thread.ts")).threadAction,
    },
    {
      usage: "comments [series]",
      summary: "list the review comments, and where their lines are now",
      details:
        "With no series, those of the current branch. A comment is done if you said so, changed if its lines differ in the newest version or on your branch, answered if the author replied to it, and otherwise open.",
      flags: [
        flag("-a, --all", "those that are done too"),
        flag("--status <status>", "only those with this status", {
          repeats: true,
          choices: COMMENT_STATUSES,
        }),
        flag("--from <person>", "only those by this writer: a part of the name or address"),
        flag("--mine", "only those that you wrote"),
        flag("-v, --use-version <n>", "only those on this version"),
        flag("--patch <patches>", "only those on these: 2, 1-3,5 or 4-; 0 is the cover letter"),
        flag("--done <n>", "call this comment done", { repeats: true }),
        flag("--open <n>", "take that back", { repeats: true }),
      ],
      examples: [
        ["comments", "what is still to do on this branch"],
        ["comments fix-parser --mine", "whether the new version dealt with your review"],
        ["comments --done 2 --done 3", "tick two off"],
      ],
      action: async () => (await import("../actions/review/comments.ts")).commentsAction,
    },
    {
      usage: "diff <series> [from] [to]",
      summary: "show what changed between two versions",
      flags: [
        flag("--interdiff", "one diff between the two results, not a range-diff"),
        flag("--since-review", "compare the version that you last answered with the newest"),
        ...FETCH,
      ],
      examples: [
        ["diff fix-parser", "the last two versions"],
        ["diff fix-parser --since-review", "what you have not seen yet"],
        ["diff fix-parser v1 v3 --interdiff", "all that changed from v1 to v3"],
      ],
      action: async () => (await import("../actions/review/diff.ts")).diffAction,
    },
    {
      usage: "checkout <series>",
      summary: "get a work tree to build and try a version in",
      details:
        "It prints the path, and makes no branch. Each series has one work tree, which moves to the next version with your edits and build products.",
      acts: true,
      flags: [
        USE_VERSION,
        flag("--onto <rev>", "the base (default: the author's base)"),
        flag("--remove", "remove the work tree, with the files that git ignores in it"),
        flag("-f, --force", "put your edits and commits aside under a ref, if they are in the way"),
      ],
      examples: [
        ["checkout fix-parser", "then build and test in the folder that it prints"],
        ["checkout fix-parser --remove", "when you are done"],
      ],
      action: async () => (await import("../actions/review/checkout.ts")).checkoutAction,
    },
    {
      usage: "check [what]",
      summary: "run the checks on each patch of a series or a branch",
      details:
        "It takes a series, a branch (default: the current one) or a range. A check is a command in reroll.<name>.check. It runs the patch's code as you, in no sandbox. A patch that has not changed is not checked again. It exits with 1 if a check fails.",
      flags: [
        USE_VERSION,
        flag("--base <rev>", "the commit below the first patch (default: the author's base)"),
        flag("--only <name>", "run only this check", { repeats: true }),
        flag("-f, --force", "run them even where there is a result"),
        flag("--clean", "first delete what earlier builds have left, and run them again"),
        flag("--timeout <seconds>", "stop each run after this long (default: 1800)"),
        flag("--output", "print all that each check printed"),
        flag("-y, --yes", "no effect; only `setup --trust` allows a project's commands"),
      ],
      examples: [
        ["check", "your branch, before you send it"],
        ["check fix-parser --base main", "whether a series builds on today's main"],
      ],
      action: async () => (await import("../actions/review/check.ts")).checkAction,
    },
    {
      usage: "verify <series>",
      summary: "check who really sent a series and its tags",
      details:
        "It checks patatt signatures with your keyrings, and DKIM with keys from DNS. It offers to add a key that the mails carry. It exits with 1 if a signature is bad.",
      flags: [
        USE_VERSION,
        flag("--offline", "do not ask DNS"),
        flag("--add-keys", "add the keys that the mails carry to your keyring, without asking"),
      ],
      examples: [["verify fix-parser", "before you apply it"]],
      action: async () => (await import("../actions/review/verify.ts")).verifyAction,
    },
    {
      usage: "mark <series...> <state>",
      summary: "set the state of one or more series",
      details: `The states are ${STATES.join(", ")}. auto removes the state that you set. A new version reopens the series.`,
      flags: [],
      examples: [["mark fix-parser changes-requested", "wait for the next version"]],
      action: async () => (await sort()).markAction,
    },
    {
      usage: "patchwork [series...]",
      summary: "set Patchwork's states to what reroll knows",
      details:
        "It shows what is merged, superseded or marked here and not on the server in pw.server, asks, and updates it. A state that someone has changed there since the last read is left alone. For a series that you name, it also offers what it has left before.",
      acts: true,
      flags: [],
      examples: [
        ["patchwork --dry-run", "only look"],
        ["patchwork", "after you have pushed"],
      ],
      action: async () => (await import("../actions/patchwork.ts")).patchworkAction,
    },
    {
      usage: "link <series> <other>",
      summary: "join two series that are versions of the same work",
      flags: [],
      examples: [["link fix-parser-overflow check-input-length", "the second is v2 of the first"]],
      action: async () => (await sort()).linkAction,
    },
    {
      usage: "unlink <series> [other]",
      summary: "take a version out of its series",
      details:
        "Name the version with -v or by a Message-ID; the default is the newest. With a second Message-ID, just those two versions are kept apart.",
      flags: [flag("-v, --use-version <n>", "the version to take out")],
      examples: [["unlink fix-parser -v 2", "v2 is other work"]],
      action: async () => (await sort()).unlinkAction,
    },
    {
      usage: "web",
      summary: "serve the review page on this machine",
      details:
        "It prints the page's address first. The address holds a token that is new for each run.",
      flags: [flag("--port <n>", "default: the same as last time, or any free port")],
      examples: [["web", "then open the address in a browser; Ctrl-C ends it"]],
      action: async () => (await import("../actions/review/web.ts")).webAction,
    },
    {
      usage: "export [series]",
      summary: "write a series, or all stored mail, as an mbox",
      flags: [
        USE_VERSION,
        flag("--thread", "all versions, with cover letters and replies, as they came in"),
        flag("-o, --output <file>", "write to this file, not to standard output"),
      ],
      examples: [
        ["export fix-parser | git am", "the patches, with their collected trailers"],
        ["export -o backup.mbox", "every mail in the store"],
      ],
      action: async () => (await import("../actions/review/export.ts")).exportAction,
    },
  ],
};
