import { parseSubject } from "../../../patch/subject.ts";
import { foldText, type Passage } from "../../../review/fold.ts";
import { markRead, readThread, type ThreadMessage } from "../../../review/thread.ts";
import { paintDiffLine } from "../../shared/diff-colours.ts";
import type { Action } from "../../shared/spec.ts";
import type { Paint } from "../../shared/ui.ts";

interface Flags {
  useVersion?: string;
  full?: boolean;
  outline?: boolean;
  unread?: boolean;
  unanswered?: boolean;
  keepUnread?: boolean;
}

/** Deeper replies are drawn at this depth, or nothing of them would fit the screen. */
const DEEPEST = 12;

function paintPassage({ kind, lines, folded }: Passage, paint: Paint): string[] {
  if (folded) return [paint.dim(`[${folded}]`)];
  return lines.map((line) =>
    kind === "quote" ? paint.blue(line) : kind === "diff" ? paintDiffLine(line, paint) : line,
  );
}

function bodyOf(
  { text = "", subject = "", attachments = [] }: ThreadMessage,
  full: boolean | undefined,
  paint: Paint,
): string[] {
  const passages = full
    ? [{ kind: "text" as const, lines: text.trimEnd().split("\n") }]
    : foldText(text, parseSubject(subject).reply);
  return [
    ...passages.flatMap((passage) => paintPassage(passage, paint)),
    ...attachments.map((name) => paint.dim(`[attached: ${name}]`)),
  ];
}

function headOf(message: ThreadMessage, parent: ThreadMessage | undefined, paint: Paint): string {
  const { number, from, date = "", subject = "", unread, missing, messageId } = message;
  if (missing) return paint.dim(`(not in the store: <${messageId}>)`);
  const own = parseSubject(subject);
  const repeated = own.reply && own.title === parseSubject(parent?.subject ?? "").title;
  const who = `${unread ? paint.magenta("* ") : ""}${paint.yellow(from?.name || from?.email)}`;
  return `${paint.cyan(`[${number}]`)} ${who}  ${paint.dim(date.slice(0, 16).replace("T", " "))}${repeated ? "" : `  ${paint.bold(subject)}`}`;
}

function render(
  messages: ThreadMessage[],
  shows: (message: ThreadMessage) => boolean,
  full: boolean | undefined,
  paint: Paint,
): string[] {
  const byId = new Map(messages.map((message) => [message.messageId, message]));
  const lastChild = new Map(messages.map(({ parent, messageId }) => [parent, messageId]));
  const rails: string[] = [];
  return messages.flatMap((message) => {
    const { messageId, parent } = message;
    const depth = Math.min(message.depth, DEEPEST);
    const isLast = lastChild.get(parent) === messageId;
    rails.length = Math.max(0, depth - 1);
    const branch = depth > 0 ? `${rails.join("")}${isLast ? "└─" : "├─"}` : "";
    if (depth > 0) rails.push(isLast ? "  " : "│ ");
    const head = paint.dim(branch) + headOf(message, parent && byId.get(parent), paint);
    if (!shows(message)) return head;
    const rail = rails.join("") + (lastChild.has(messageId) ? "│ " : "  ");
    const body = [paint.dim(`<${messageId}>`), "", ...bodyOf(message, full, paint), ""];
    return [
      head,
      ...body.map((line) => (line ? paint.dim(rail) + line : paint.dim(rail.trimEnd()))),
    ];
  });
}

/** The wanted mails, and those above them that make them a tree. */
function pruned(messages: ThreadMessage[], isWanted: (message: ThreadMessage) => boolean) {
  const kept = new Set<string | undefined>();
  for (const message of messages.toReversed())
    if (isWanted(message) || kept.has(message.messageId))
      kept.add(message.messageId).add(message.parent);
  return messages.filter(({ messageId }) => kept.has(messageId));
}

export const threadAction: Action<Flags> = async ({ project, ui }, [name = ""], flags) => {
  const discussion = await readThread(project, name, { version: flags.useVersion });
  const filters = (["unread", "unanswered"] as const).filter((filter) => flags[filter]);
  const isWanted = (message: ThreadMessage) => filters.every((filter) => message[filter]);
  const shows = (message: ThreadMessage) => !message.missing && !flags.outline && isWanted(message);
  if (!ui.flags.json && !discussion.messages.some(isWanted))
    ui.say(`No mail is ${filters.join(" and ")}.`);
  await ui.page(discussion, ({ messages }, paint) =>
    render(pruned(messages, isWanted), shows, flags.full, paint),
  );
  if (!flags.keepUnread && !ui.flags.json)
    markRead(
      project,
      discussion.messages.filter(shows).map(({ messageId }) => messageId),
    );
};
