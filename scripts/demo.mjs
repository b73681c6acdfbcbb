// Plays a contributor, a reviewer and a maintainer, over a real SMTP server on loopback.
// The people and the project are made up. `node scripts/demo.mjs <folder>` keeps what it makes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { smtpSink } from "./smtp-sink.mjs";

const cli = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
const kept = process.argv[2] && resolve(process.argv[2]);
const home = kept ?? mkdtempSync(join(tmpdir(), "reroll-demo-"));
const env = { PATH: process.env.PATH, HOME: home, GIT_CONFIG_NOSYSTEM: "1", COLUMNS: "110" };
const bold = (text) =>
  process.stdout.isTTY && !process.env.NO_COLOR ? `\x1b[1m${text}\x1b[0m` : text;

async function run(who, program, args, shown) {
  const child = spawn(program, args, {
    cwd: join(home, who),
    env,
    stdio: ["ignore", "pipe", "pipe"],
  });
  for (const stream of shown ? [child.stdout, child.stderr] : []) stream.pipe(process.stdout);
  const [code] = await once(child, "close");
  if (code !== 0) throw new Error(`${args.join(" ")} ended with ${code}`);
}

const git = (who, ...args) => run(who, "git", args, false);

function show(who, program, ...args) {
  const typed = args.map((arg) => (/\s/.test(arg) ? `"${arg}"` : arg)).join(" ");
  console.log(bold(`\n${who}$ ${program} ${typed}`));
  return program === "git"
    ? run(who, "git", args, true)
    : run(who, process.execPath, [cli, ...args], true);
}

function edit(who, file, from, to) {
  const path = join(home, who, file);
  writeFileSync(path, readFileSync(path, "utf8").replace(from, to));
}

function heading(text) {
  console.log(`\n\n# ${text}`);
}

/** The "list" is a Maildir that the server delivers to. */
function startList() {
  let count = 0;
  mkdirSync(join(home, "list/new"), { recursive: true });
  return smtpSink((mail) => writeFileSync(join(home, "list/new", String(++count)), mail));
}

const PARSER = `#include <string.h>
#include "parser.h"

/* Copies the name that starts at text into token. */
int read_name(struct token *token, const char *text)
{
\tsize_t length = strcspn(text, " \\t\\n");

\tmemcpy(token->name, text, length);
\ttoken->name[length] = 0;
\treturn length;
}
`;

async function setUp(port) {
  const settings = `[sendemail]\nsmtpServer = 127.0.0.1\nsmtpServerPort = ${port}\nto = list@example.org\n`;
  writeFileSync(
    join(home, ".gitconfig"),
    `${settings}[user]\nname = Maintainer\nemail = maintainer@example.org\n`,
  );
  await git("", "init", "-b", "main", "maintainer");
  writeFileSync(join(home, "maintainer/parser.c"), PARSER);
  writeFileSync(join(home, "maintainer/README"), "A small parser.\n");
  await git("maintainer", "add", ".");
  await git("maintainer", "commit", "-m", "Add the parser");
  for (const name of ["Contributor", "Reviewer"]) {
    const who = name.toLowerCase();
    await git("", "clone", "maintainer", who);
    await git(who, "config", "user.name", name);
    await git(who, "config", "user.email", `${who}@example.org`);
  }
  await git("contributor", "switch", "-c", "fix-parser-overflow");
  edit("contributor", "README", /$/, "Names have up to 31 characters.\n");
  await git("contributor", "commit", "-sam", "docs: state the longest name");
  edit(
    "contributor",
    "parser.c",
    "\tmemcpy",
    "\tif (length > sizeof(token->name))\n\t\treturn -1;\n\tmemcpy",
  );
  await git(
    "contributor",
    "commit",
    "-sam",
    "parser: check the length of a name\n\nA long name ran past the end of its token.",
  );
  writeFileSync(
    join(home, "letter.txt"),
    "Fix parser overflow\n\nA name of 32 characters or more overwrites the next token.\n",
  );
  const review =
    '> +\tif (length > sizeof(token->name))\n\nThis leaves no room for the final NUL. Should it be ">="?\n';
  writeFileSync(join(home, "review.txt"), review);
}

async function play() {
  heading("The contributor sends a branch as v1.");
  await show("contributor", "reroll", "cover", "--file", "../letter.txt");
  await show("contributor", "reroll", "send", "--yes");

  heading(
    "A reviewer approves patch 1, and finds a fault in patch 2. (With IMAP, `reroll sync` gets the mail.)",
  );
  await show("reviewer", "reroll", "import", "../list");
  await show(
    "reviewer",
    "reroll",
    "reply",
    "fix-parser",
    "--patch",
    "1",
    "--tag",
    "reviewed",
    "--yes",
  );
  await show(
    "reviewer",
    "reroll",
    "reply",
    "fix-parser",
    "--patch",
    "2",
    "--file",
    "../review.txt",
    "--yes",
  );

  heading("The contributor receives the review, mends the patch and sends v2.");
  await show("contributor", "reroll", "import", "../list");
  await show("contributor", "reroll", "status");
  await show("contributor", "reroll", "comments");
  edit("contributor", "parser.c", "length >", "length >=");
  await show("contributor", "git", "commit", "--quiet", "--all", "--amend", "--no-edit");
  await show("contributor", "reroll", "send", "--yes");

  heading("The reviewer's comment on v1 follows its line into v2, where that line has changed.");
  await show("reviewer", "reroll", "import", "../list");
  await show("reviewer", "reroll", "status");
  await show("reviewer", "reroll", "comments", "fix-parser", "--mine");

  heading("The maintainer sees what changed, and applies v2. The tag from v1 comes along.");
  await show("maintainer", "reroll", "import", "../list");
  await show("maintainer", "reroll", "diff", "fix-parser");
  await show("maintainer", "reroll", "apply", "fix-parser", "--signoff");
  await show("maintainer", "reroll", "graduate", "fix-parser", "main");
  await show(
    "maintainer",
    "git",
    "log",
    "--graph",
    "--format=%h %an: %s%n%(trailers:key=Reviewed-by)",
  );
  await show("maintainer", "reroll", "list", "--all");
}

const server = await startList();
try {
  await setUp(server.server.address().port);
  await play();
} finally {
  server.close();
  if (!kept) rmSync(home, { recursive: true, force: true });
}
