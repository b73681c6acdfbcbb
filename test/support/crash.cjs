// Preloaded into the command. It kills the process at step number CRASH_AT, where the steps are the
// moments before and after each commit to the store and each git command that writes.
const processes = require("node:child_process");
const sqlite = require("@photostructure/sqlite");

let left = Number(process.env.CRASH_AT);

function step() {
  if (--left === 0) process.kill(process.pid, "SIGKILL");
}

function WatchedDatabase(...args) {
  const db = new sqlite.DatabaseSync(...args);
  const exec = db.exec.bind(db);
  let writing = false;
  const watched = (sql) => {
    if (sql.startsWith("BEGIN")) writing = sql.endsWith("IMMEDIATE");
    const commits = writing && sql === "COMMIT";
    if (commits) step();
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
  const writes = args.some((arg) =>
    /^(update-ref|read-tree|worktree|cherry-pick|merge|tag|commit-tree)$/.test(arg),
  );
  const child = spawn(program, args, options);
  return writes ? child.prependListener("close", step) : child;
};
