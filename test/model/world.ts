// A maintainer's repository, and what the model remembers of it. All that it knows of the repository
// comes from plain git.

import { rmSync } from "node:fs";
import { mbox } from "../support/mail.ts";
import { Repo } from "../support/repo.ts";
import { change, changesIn, FILES, fileOf, placeOf, postingOf, render } from "./content.ts";

export const INTEGRATION = ["maint", "master", "next", "seen"];
export const head = (branch) => `refs/heads/${branch}`;

export const pick = (items, number) => items[number % items.length];

export class World {
  repo;
  smtp;
  /** What was done, to print when a check fails. */
  log = [];
  facts = {
    /** By series: an id that reroll has given it. */
    ids: {},
    /** By changed line: the branches that it was committed or applied on. */
    owners: {},
    /** By title: the branch that the user made a commit on. */
    byUser: {},
    /** By commit: the branch that reroll said it applied it on. */
    applied: {},
    /** By integration branch and line: the topic whose graduation brought it in. */
    broughtBy: {},
    /** By topic: its tip when it was reverted out of next, or dropped. */
    turnedDown: {},
    /** The blobs that the user wrote at a conflict. */
    handmade: [],
    /** What the user wrote into drafts. */
    words: [],
    /** Each change of refs that a command made, for `undo`. */
    moves: [],
    /** By branch: the command that is stopped. */
    stops: {},
    /** By series: its work tree from `checkout`. */
    checkouts: {},
    /** What the last steps were about. The next ones mostly stay with that, as people do. */
    focus: { topic: "mine", series: 0, place: "a1" },
    count: 0,
  };
  changes = new Map();

  constructor(repo, smtp) {
    this.repo = repo;
    this.smtp = smtp;
  }

  static async create(smtp) {
    const repo = Repo.create(Object.fromEntries(FILES.map((file) => [file, render(file, [])])));
    const world = new World(repo, smtp);
    repo.git("tag -a -m Release v1.0.0");
    for (const remote of ["origin", "fork"]) {
      repo.git(`init -q --bare --template= .git/${remote}.git`);
      repo.git(`remote add ${remote} .git/${remote}.git`);
    }
    repo.config({ ...smtp.settings, "remote.pushDefault": "fork", "reroll.projectName": "model" });
    for (const branch of ["maint", "next", "seen", "work", "mine", "ours"])
      repo.git(["branch", branch]);
    repo.git("push -q origin maint master next");
    world.commit("work", "b2");
    world.commit("mine", "a1");
    world.commit("ours", "b3");
    for (const series of [0, 1]) await world.receive(postingOf(series, "v1"));
    return world;
  }

  copy() {
    const other = new World(this.repo.copy(), this.smtp);
    other.facts = structuredClone(this.facts);
    other.changes = this.changes;
    return other;
  }

  remove() {
    rmSync(this.repo.path, { recursive: true, force: true });
  }

  /** Moves the clock on, so that a seed gives the same commits each time. */
  tick() {
    const date = `@${1_710_000_000 + 60 * ++this.facts.count} +0000`;
    this.repo.env = { GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
  }

  /** For what the user does, which may well fail. */
  tries(command) {
    this.log.push(`git ${command}`);
    this.tick();
    try {
      this.repo.git(command);
      return true;
    } catch {
      return false;
    }
  }

  refs() {
    const lines = this.repo.git(["for-each-ref", "--format=%(refname) %(objectname)"]).split("\n");
    return Object.fromEntries(lines.map((line) => line.split(" ")));
  }

  topics(refs = this.refs()) {
    return Object.keys(refs)
      .filter((name) => name.startsWith(head("")))
      .map((name) => name.slice(head("").length))
      .filter((name) => !INTEGRATION.includes(name) && !name.startsWith("maint-"));
  }

  /** The changed lines in a commit's tree. */
  linesOf(commit) {
    if (commit && !this.changes.has(commit))
      this.changes.set(
        commit,
        changesIn(this.repo.git(["show", ...FILES.map((file) => `${commit}:${file}`)])),
      );
    return this.changes.get(commit) ?? [];
  }

  /** Those of a topic's lines that were put on no other branch. */
  ownLines(topic, tip) {
    return this.linesOf(tip).filter((line) => this.facts.owners[line]?.join() === topic);
  }

  own(line, branch) {
    this.facts.owners[line] = [...new Set([...(this.facts.owners[line] ?? []), branch])];
  }

  /** The user checks a branch out, commits a line, and stays there. */
  commit(branch, place, line = change(place, `by the user ${this.facts.count}`), flags = "") {
    if (!this.tries(`checkout -q ${branch}`)) return;
    const file = fileOf(line);
    this.repo.write(file, render(file, [...changesIn(this.repo.read(file)), line]));
    const title = `Work-${this.facts.count}`;
    this.log.push(`# adds "${line}"`);
    if (!this.tries(`commit -qa${flags ? ` ${flags}` : ""} -m ${title}`)) return;
    this.facts.byUser[title] = branch;
    this.own(line, branch);
    this.facts.focus.place = placeOf(line);
  }

  async receive(mails) {
    this.log.push(`reroll import  # ${mails.map(({ id }) => id.split("@")[0]).join(" ")}`);
    const input = mbox(mails.map(({ text }) => text));
    const { series } = await this.repo.json("import -", { input });
    const first = mails.every(({ name, series }) => name === "v1" && series === mails[0].series);
    if (first && series.length === 1) this.facts.ids[mails[0].series] ??= series[0];
  }
}
