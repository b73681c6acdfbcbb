import type { MessageId } from "../common/ids.ts";
import { compareText, groupBy } from "../common/util.ts";
import type { Summary } from "./summary.ts";

export function byDate(a: { date: number; id: string }, b: { date: number; id: string }): number {
  return a.date - b.date || compareText(a.id, b.id);
}

/** Who answers whom, with placeholders for mail that is named but missing. */
export class Threads {
  /** Oldest first. */
  readonly mails: Summary[];
  private readonly known: Map<MessageId, Summary>;
  private readonly parents = new Map<MessageId, MessageId>();
  private readonly roots = new Map<MessageId, MessageId>();

  constructor(summaries: Summary[]) {
    this.mails = summaries.toSorted(byDate);
    this.known = new Map(this.mails.map((mail) => [mail.id, mail]));
    // A mail's own headers outrank what others say about it.
    for (const { id, parents, alsoAnswers = [] } of this.mails) {
      const stored = [...parents.slice(-1), ...alsoAnswers].find((other) => this.known.has(other));
      this.attach(id, stored ?? parents.at(-1));
    }
    for (const { parents } of this.mails) {
      for (const [at, id] of parents.entries()) {
        if (!this.known.has(id)) this.attach(id, parents[at - 1]);
      }
    }
  }

  private rootOf(id: MessageId): MessageId {
    const path = [];
    let root = id;
    for (let next = this.roots.get(root); next; next = this.roots.get(root)) {
      path.push(root);
      root = next;
    }
    for (const step of path) this.roots.set(step, root);
    return root;
  }

  /** A link that would close a loop is left out. */
  private attach(id: MessageId, parent: MessageId | undefined): void {
    if (!parent || this.parents.has(id) || this.rootOf(parent) === id) return;
    this.parents.set(id, parent);
    this.roots.set(id, parent);
  }

  get(id: MessageId | undefined): Summary | undefined {
    return id && this.known.get(id);
  }

  parentOf(id: MessageId): MessageId | undefined {
    return this.parents.get(id);
  }

  /** The order that mails are numbered in: by date, but none before the mail that it answers. */
  inOrder(): MessageId[] {
    const dates = new Map<MessageId | undefined, number>();
    const walked = [...this.walk()].map(({ id }) => id);
    for (const id of walked)
      dates.set(id, Math.max(this.get(id)?.date ?? 0, dates.get(this.parentOf(id)) ?? 0));
    return walked
      .filter((id) => this.get(id))
      .sort((a, b) => (dates.get(a) ?? 0) - (dates.get(b) ?? 0));
  }

  /** The mails under this one, oldest first, without those in `ends` and what is under them. */
  below(id: MessageId, ends = new Set<MessageId>()): Summary[] {
    const under = new Set<MessageId | undefined>([id]);
    for (const node of this.walk())
      if (under.has(this.parentOf(node.id)) && !ends.has(node.id)) under.add(node.id);
    return this.mails.filter((mail) => mail.id !== id && under.has(mail.id));
  }

  /** Every mail and placeholder, each before its replies, and siblings oldest first. */
  *walk(): Generator<{ id: MessageId; depth: number }> {
    const dates = new Map<MessageId, number>();
    for (const mail of this.mails) {
      dates.set(mail.id, mail.date);
      // A placeholder sorts with its first reply.
      let above = this.parentOf(mail.id);
      for (; above && !this.known.has(above) && !dates.has(above); above = this.parentOf(above)) {
        dates.set(above, mail.date);
      }
    }
    const nodes = [...dates].map(([id, date]) => ({ id, date }));
    const number = (id: MessageId) => this.get(id)?.subject.number ?? 0;
    nodes.sort((a, b) => a.date - b.date || number(a.id) - number(b.id) || byDate(a, b));
    const children = groupBy(nodes.reverse(), ({ id }) => this.parentOf(id));
    const stack = (children.get(undefined) ?? []).map(({ id }) => ({ id, depth: 0 }));
    for (let node = stack.pop(); node; node = stack.pop()) {
      yield node;
      for (const { id } of children.get(node.id) ?? []) stack.push({ id, depth: node.depth + 1 });
    }
  }
}
