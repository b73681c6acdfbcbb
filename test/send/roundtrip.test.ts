import { existsSync, renameSync, rmSync, symlinkSync } from "node:fs";
import fc from "fast-check";
import { contributor } from "../support/contributor.ts";
import { bytes, mbox, utf8 } from "../support/mail.ts";

const PATHS = ["a.txt", "b.txt", "with space.txt", "dïr/naïve.c", 'quo"te\ttab', "-dash"];
const LINES = [
  "plain",
  "",
  "From here",
  ">From there",
  ".",
  "-- ",
  "--- x",
  "trailing \t",
  "=41",
  "caf\xe9",
  utf8("naïve"),
  "x".repeat(1200),
  "diff --git a b",
  "a\rb",
];

const text = fc.tuple(
  fc.array(fc.constantFrom(...LINES), { maxLength: 8 }),
  fc.constantFrom("\n", "\r\n"),
  fc.boolean(),
);
const content = fc.oneof(
  {
    weight: 4,
    arbitrary: text.map(([some, ending, closed]) =>
      bytes(some.join(ending) + (closed ? ending : "")),
    ),
  },
  {
    weight: 1,
    arbitrary: fc
      .uint8Array({ minLength: 20, maxLength: 200 })
      .map((some) => Buffer.from([0, ...some])),
  },
);
const edit = fc.record({
  path: fc.constantFrom(...PATHS),
  other: fc.constantFrom(...PATHS),
  content,
  kind: fc.constantFrom("write", "write", "script", "link", "rename", "delete"),
});
const commit = fc.record({
  edits: fc.array(edit, { minLength: 1, maxLength: 3 }),
  author: fc.constantFrom(
    "Patch Author <author@example.org>",
    "Zoë Ünïcode <zoe@example.org>",
    "Doe, J. Random <doe@example.org>",
    "山田 太郎 <yamada@example.org>",
  ),
  title: fc.constantFrom(
    "Plain",
    "Größe: ändern",
    `Long ${"word ".repeat(30)}end`,
    'a "quoted" =?x?= title',
  ),
  body: fc.constantFrom(
    "",
    "Why.\n\n  indented\n.\n",
    "From: someone <some@example.org>\nwrote this.",
    "Voilà ☃",
    "y".repeat(1100),
    "# not a comment",
  ),
});

function change(repo, { path, other, content, kind }) {
  const [from, to] = [path, other].map((name) => `${repo.path}/${name}`);
  if (kind === "rename" && path !== other && existsSync(from)) {
    rmSync(to, { force: true });
    repo.write(other, "");
    return renameSync(from, to);
  }
  rmSync(from, { force: true });
  if (kind === "delete") return;
  repo.write(path, content, kind === "script" ? 0o755 : 0o644);
  if (kind !== "link") return;
  rmSync(from);
  symlinkSync("nowhere in particular", from);
}

test("generated commits come back whole, through reroll apply and through git am", async () => {
  const { smtp, upstream, repo: start } = await contributor({ patches: 0 });
  const outline = (repo, tip) => repo.log(`master..${tip}`, "%T %an <%ae>%n%B");
  const property = fc.asyncProperty(
    fc.array(commit, { minLength: 1, maxLength: 6, size: "max" }),
    async (commits) => {
      const repo = start.copy();
      for (const [at, { edits, author, title, body }] of commits.entries()) {
        for (const one of edits) change(repo, one);
        repo.commit(`${title}\n\n${body}`, { counter: `${at}\n` }, { author });
      }
      await repo.ok("send --yes");
      const mails = smtp.take();
      const receiver = upstream.copy();
      expect(await receiver.json("apply - -b out", { input: mbox(mails) })).toMatchObject({
        warnings: [],
      });
      expect(outline(receiver, "out")).toEqual(outline(repo, "HEAD"));
      receiver.git("checkout -qb am");
      receiver.git("am --patch-format=mboxrd", { input: mbox(mails.slice(-commits.length)) });
      expect(outline(receiver, "am")).toEqual(outline(repo, "HEAD"));
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 15, endOnFailure: true });
});
