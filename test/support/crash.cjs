// Preloaded into the command, to make a fault at one of its steps.
//   CRASH_AT=n  kills it at step n. The steps are the moments before and after each commit to the
//               store, and after each git command that writes.
//   PAUSE_AT=n  stops it at the first step from n on where it has no transaction open. It prints
//               "paused", and goes on once the file in PAUSE_UNTIL exists.
//   FAIL_GIT=n  has its nth git command fail, and prints which one that was.
const processes = require("node:child_process");
const { existsSync, writeSync } = require("node:fs");
const sqlite = require("@photostructure/sqlite");

const { CRASH_AT, PAUSE_AT, PAUSE_UNTIL, FAIL_GIT } = process.env;
let [steps, gits, paused] = [0, 0, false];

function step(inTransaction = false) {
  if (++steps === Number(CRASH_AT)) process.kill(process.pid, "SIGKILL");
  if (paused || inTransaction || !(steps >= Number(PAUSE_AT))) return;
  paused = true;
  writeSync(2, "paused\n");
  while (!existsSync(PAUSE_UNTIL)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
}

function WatchedDatabase(...args) {
  const db = new sqlite.DatabaseSync(...args);
  const exec = db.exec.bind(db);
  let writing = false;
  const watched = (sql) => {
    if (sql.startsWith("BEGIN")) writing = sql.endsWith("IMMEDIATE");
    const commits = writing && sql === "COMMIT";
    if (commits) step(true);
    exec(sql);
    if (commits) step();
  };
  return Object.defineProperty(db, "exec", { value: watched });
}
require.cache[require.resolve("@photostructure/sqlite")].exports = {
  ...sqlite,
  DatabaseSync: WatchedDatabase,
};

const { spawn } = processes;
processes.spawn = (program, args, options) => {
  if (program === "git" && ++gits === Number(FAIL_GIT)) {
    writeSync(2, `failing: git ${args.join(" ")}\n`);
    return spawn("sh", ["-c", "echo 'fatal: out of luck' >&2; exit 128"], options);
  }
  const writes = args.some((arg) =>
    /^(update-ref|read-tree|worktree|cherry-pick|merge|tag|commit-tree)$/.test(arg),
  );
  const child = spawn(program, args, options);
  return writes ? child.prependListener("close", () => step()) : child;
};
