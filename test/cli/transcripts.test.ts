// Plays the `console` examples of the README and the guides on an 80-column terminal, and compares
// the output. UPDATE_DOCS=1 writes the output into the pages instead.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { SELF } from "../support/contributor.ts";
import { startDovecot } from "../support/dovecot.ts";
import { needing } from "../support/needs.ts";
import { folder, Repo, ROOT } from "../support/repo.ts";
import { startSmtp } from "../support/smtp.ts";

const BLOCK = /(?<=^```console\n)[\s\S]*?(?=^```$)/gm;
const parser = (check = "") =>
  `int read_name(struct token *token, const char *text)\n{\n\tsize_t length = strcspn(text, " ");\n\n${check}\tmemcpy(token->name, text, length);\n\ttoken->name[length] = 0;\n\treturn length;\n}\n`;
const checked = (sign) => parser(`\tif (length ${sign} sizeof(token->name))\n\t\treturn -1;\n`);
const EDITOR = `case $1 in
*COVER*) printf 'Fix parser overflow\\n\\nA long name overwrites the next token.\\n' >"$1" ;;
*) sed -i 's/^> +.*length > .*/&\\n\\nThis leaves no room for the NUL.\\n/' "$1" ;;
esac`;

/** What differs from run to run. */
const steady = (text) =>
  text
    .replace(/\d{14}\.[0-9a-f]{8}/g, "ID")
    .replace(/\b[0-9a-f]{7,40}\b/g, "HASH")
    .replace(/\d{4}-\d\d-\d\d( \d\d:\d\d)?|\w{3}, \d+ \w{3} \d{4}[^,]*/g, "DATE")
    .replace(/ {2}(now|\dm) +/g, "  AGE  ");

async function onTerminal(repo, command, env) {
  const [, program, words] = /^(\S+) (.*)/.exec(command);
  if (program === "git") return repo.git(words);
  const { code, out } = await repo.terminal(words, "y\n", env);
  expect([command, code === 0 || out]).toEqual([command, true]);
  // A progress bar is drawn over, after a carriage return.
  return stripVTControlCharacters(out)
    .replace(/\r+\n/g, "\n")
    .replace(/[^\n]*\r/g, "")
    .replace(/127\.0\.0\.1:\d+/, "smtp.example.org:587")
    .replace(/ +$/gm, "");
}

needing(
  "dovecot",
  "openssl",
  "script",
)("the worked examples", () => {
  test("show what the commands print", async () => {
    const [smtp, dovecot] = [await startSmtp(), await startDovecot()];
    const box = dovecot.mailbox();
    smtp.fault = (stage, mail) => (stage === "kept" ? box.deliver([mail.raw]) : undefined);
    const project = Repo.create({ "parser.c": parser(), README: "A parser.\n" }, ["-b", "main"]);
    project.git("config receive.denyCurrentBranch updateInstead");
    const clone = (who) => project.clone().config({ ...smtp.settings, ...box.settings, ...who });
    const [contributor, maintainer, newcomer] = [clone(SELF), clone(), clone()];
    const reviewer = clone({ "user.name": "Code Reviewer", "user.email": "reviewer@example.org" });
    contributor.git("checkout -qb fix-parser-overflow");
    contributor.commit("docs: state the longest name", { README: "A parser of short names.\n" });
    contributor.commit("parser: check the length", { "parser.c": checked(">") });

    const editor = new Repo(folder()).write("editor", EDITOR);
    const env = { GIT_EDITOR: `sh ${editor}`, GIT_PAGER: "cat", NO_COLOR: "1" };
    async function play(repo, page, ...blocks) {
      const path = join(ROOT, page);
      for (const at of blocks) {
        const text = readFileSync(path, "utf8");
        const { 0: written, index } = [...text.matchAll(BLOCK)][at];
        let printed = "";
        for (const [prompt, command] of written.matchAll(/^\$ (.*)\n/gm))
          printed += prompt + (await onTerminal(repo, command, env));
        if (!process.env.UPDATE_DOCS) expect(steady(written)).toBe(steady(printed));
        else if (steady(written) !== steady(printed))
          writeFileSync(path, text.slice(0, index) + printed + text.slice(index + written.length));
      }
    }

    try {
      await play(contributor, "docs/contributor.md", 0);
      await play(reviewer, "docs/reviewer.md", 0, 1);
      await play(contributor, "docs/contributor.md", 1);
      contributor.write("parser.c", checked(">="));
      await play(contributor, "docs/contributor.md", 2);
      await play(reviewer, "docs/reviewer.md", 2);
      await play(newcomer, "README.md", 0);
      await play(maintainer, "docs/maintainer.md", 0, 1);
    } finally {
      await dovecot.kill();
    }
    expect(project.git("show main:parser.c")).toContain("length >= sizeof");
  });
});
