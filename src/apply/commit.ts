import { readFileSync, writeFileSync } from "node:fs";
import { refusedError } from "../common/errors.ts";
import { fingerprint } from "../common/fingerprint.ts";
import { mailedId, type Oid } from "../common/ids.ts";
import { present } from "../common/util.ts";
import { short, writeCommit, writeScratchCommit } from "../git/commits.ts";
import { hasHook, runHook } from "../git/hooks.ts";
import { type Outcome, outputOf } from "../git/process/run.ts";
import { parseAddressList } from "../mail/address.ts";
import { parseMail } from "../mail/mail.ts";
import { formatPerson } from "../mail/person.ts";
import { Scratch } from "../operations/scratch.ts";
import { commitMessage, tidyMessage } from "../patch/message.ts";
import type { Patch } from "../patch/patch.ts";
import { addSignoff, addTrailers, personIn, trailersOf } from "../patch/trailers.ts";
import { ownAddresses } from "../project/own-addresses.ts";
import type { Project } from "../project/project.ts";
import { linkTrailer } from "../project/servers/archive-link.ts";
import { trailerOrder } from "../project/trailer-settings.ts";
import { placeOf, rawMessage } from "../store/catalog.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";
import type { ApplyCallbacks, ApplySettings } from "./options.ts";
import type { Part, Step } from "./steps.ts";

function refuseOn(outcome: Outcome, what: string, hint: string): void {
  const output = outputOf(outcome).split("\n").slice(-30).join("\n");
  if (outcome.code !== 0)
    throw refusedError(`${what}${output ? `:\n${output}` : ""}`, `No ref has moved. ${hint}`);
}

/** Makes the commits, with all that `git am` does around one: hooks, the editor, a signature. */
export class Committer {
  private readonly scratch: Scratch;
  private signoff: string | undefined;
  private first: Oid | undefined;
  private readonly reworded = new Map<string, string>();
  /** What hooks that passed have printed. */
  readonly said: string[] = [];

  constructor(
    private readonly project: Project,
    private readonly settings: ApplySettings & ApplyCallbacks,
    /** The commits are only to be looked at, so nothing of the user's runs. */
    private readonly rehearsal: boolean,
  ) {
    this.scratch = new Scratch(project);
  }

  private runs(name: string): boolean {
    const skipped =
      this.rehearsal || (this.settings.verify === false && name !== "post-applypatch");
    return !skipped && hasHook(this.project.repo, name);
  }

  private heard(name: string, outcome: Outcome): void {
    if (outputOf(outcome)) this.said.push(`the ${name} hook says: ${outputOf(outcome)}`);
  }

  /** After a failure, the next --edit starts from what the user has already written. */
  keepRewordings(): void {
    for (const [key, text] of this.reworded) writeCache(this.project.db, key, text);
  }

  private links({ messageId }: Part): string[] {
    const id = mailedId(messageId);
    if (!id) return [];
    const { link, messageId: header } = this.settings;
    return present([
      link && linkTrailer(this.project.repo.config, id),
      header && `Message-Id: <${id}>`,
    ]);
  }

  /** Those who got the mail, and whom the commit does not name yet. */
  private copies({ messageId }: Part, patch: Patch, trailers: string[]): string[] {
    const { db, repo } = this.project;
    if (!this.settings.ccTrailers || !placeOf(db, messageId)) return [];
    const { headers } = parseMail(rawMessage(db, messageId));
    const named = ownAddresses(repo.config).add(patch.author.email.toLowerCase());
    for (const trailer of [...trailersOf(patch.message), ...trailers])
      named.add(personIn(trailer)?.email.toLowerCase() ?? "");
    return parseAddressList([...headers.all("to"), ...headers.all("cc")].join(","))
      .filter(({ email }) => /^[^\s<>]+@[^\s<>]+$/.test(email) && !named.has(email.toLowerCase()))
      .map(
        ({ name, email }) =>
          `Cc: ${formatPerson({
            name: name
              .replace(/[\p{Cc}\s<>]+/gu, " ")
              .trim()
              .replace(/^[^"]*[,;].*/, '"$&"'),
            email,
          })}`,
      );
  }

  private async compose(step: Step, patch: Patch): Promise<string> {
    const own = step.title === undefined || patch.standalone ? patch.message : "";
    const first = step.parts[0] as Part;
    const collected = step.parts.flatMap(({ trailers }) => trailers);
    const added = [...collected, ...this.copies(first, patch, collected), ...this.links(first)];
    const body = addTrailers(own, added, { order: trailerOrder(this.project.repo.config) });
    if (this.settings.signoff)
      this.signoff ??= `Signed-off-by: ${formatPerson(await this.project.repo.user())}`;
    const title = step.title ?? (patch.subject.title || "(no subject)");
    return commitMessage(title, this.signoff ? addSignoff(body, this.signoff) : body);
  }

  private async review(message: string, label: string): Promise<string> {
    const { repo, db } = this.project;
    let text = message;
    if (this.runs("applypatch-msg")) {
      const file = repo.objects.scratchPath("final-commit");
      writeFileSync(file, text);
      const outcome = await runHook(repo, "applypatch-msg", [file]);
      refuseOn(outcome, `the applypatch-msg hook refused ${label}`, "--no-verify skips the hook.");
      this.heard("applypatch-msg", outcome);
      text = readFileSync(file, "utf8");
    }
    if (!this.settings.reword || !this.settings.edit || this.rehearsal) return text;
    const key = `reworded ${fingerprint(text)}`;
    const edited = tidyMessage(await this.settings.edit(readCache<string | null>(db, key) ?? text));
    writeCache(db, key, null);
    if (edited) {
      this.reworded.set(key, `${edited}\n`);
      return `${edited}\n`;
    }
    throw refusedError(`the message of ${label} is empty`, "No ref has moved.");
  }

  async commit(
    step: Step,
    patch: Patch,
    parent: Oid,
    tree: Oid,
  ): Promise<{ oid: Oid; tree: Oid; message: string }> {
    const { repo } = this.project;
    const { label } = step.parts[0] as Part;
    const message = await this.review(await this.compose(step, patch), label);
    const commit = { tree, parents: [parent], message, author: patch.author, date: patch.date };
    if (this.rehearsal) return { oid: await writeScratchCommit(repo, commit), tree, message };
    if (this.runs("pre-applypatch")) {
      const outcome = await this.scratch.hook("pre-applypatch", parent, tree);
      refuseOn(outcome, `the pre-applypatch hook refused ${label}`, "--no-verify skips the hook.");
      this.heard("pre-applypatch", outcome);
      // As under git am, what the hook has staged is committed.
      commit.tree = await this.scratch.staged();
      if (commit.tree !== tree) this.said.push(`the pre-applypatch hook changed ${label}`);
    }
    const oid = await writeCommit(repo, commit, this.first).catch(async (error) => {
      // git's own words for a missing identity run to twelve lines.
      await repo.user();
      throw error;
    });
    this.first ??= oid;
    if (this.runs("post-applypatch"))
      this.heard("post-applypatch", await this.scratch.hook("post-applypatch", oid));
    const { check } = this.settings;
    if (check) {
      const what = `the check failed on ${label} "${patch.subject.title}"`;
      refuseOn(
        await this.scratch.check(check, oid),
        what,
        `\`git show ${short(oid)}\` shows the commit.`,
      );
    }
    return { oid, tree: commit.tree, message };
  }

  close(): void {
    this.scratch.close();
  }
}
