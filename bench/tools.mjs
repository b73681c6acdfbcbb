import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const work = mkdtempSync(join(tmpdir(), "reroll-bench-"));
chmodSync(work, 0o755);
writeFileSync(
  join(work, ".gitconfig"),
  "[user]\nname = Bench\nemail = bench@example.org\n[gc]\nauto = 0\n[b4]\nattestation-policy = off\n",
);

const env = {
  PATH: `${process.env.PATH}:/usr/sbin`,
  HOME: work,
  GIT_CONFIG_NOSYSTEM: "1",
  LANG: "C.UTF-8",
};
export const REROLL = `'${process.execPath}' '${fileURLToPath(new URL("../dist/cli.js", import.meta.url))}'`;

export function folder(name) {
  mkdirSync(join(work, name), { recursive: true });
  return join(work, name);
}

export const start = (command, cwd) =>
  spawn("sh", ["-c", command], { cwd, env, stdio: ["ignore", "pipe", "pipe"] });

/** Runs a shell command, which must succeed. Returns its time in seconds, and its output. */
export async function time(command, cwd = work) {
  const started = performance.now();
  const child = start(command, cwd);
  const [out, err, [code]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, "close"),
  ]);
  if (code !== 0) throw new Error(`${command} ended with ${code}: ${err.join("").slice(-500)}`);
  return { seconds: (performance.now() - started) / 1000, out: out.join("") };
}

export const bareNode = () => time(`'${process.execPath}' -e 0`);

export const megabytes = (path) => Math.round(statSync(path).size / 1e6);

/** Times a reroll command, and gives the peak memory of its own process, without git's. */
export async function weigh(args, cwd) {
  const [probe, memory] = [join(work, "probe.cjs"), join(work, "memory")];
  const write = `require("fs").writeFileSync(${JSON.stringify(memory)}, String(process.resourceUsage().maxRSS))`;
  writeFileSync(probe, `process.on("exit", () => ${write});`);
  const { seconds } = await time(`NODE_OPTIONS="-r ${probe}" ${REROLL} ${args}`, cwd);
  return { seconds, megabytes: Math.round((Number(readFileSync(memory, "utf8")) * 1024) / 1e6) };
}

/** The median time of each contender. They take turns, so that a slow moment hits them alike. */
export async function race(rounds, ...contenders) {
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, run] of contenders.entries()) times[at].push((await run(round)).seconds);
  }
  return times.map((all) => all.sort((a, b) => a - b)[rounds >> 1]);
}

export async function repository(name) {
  await time("git init -q -b master && git commit -q --allow-empty -m Start", folder(name));
  return folder(name);
}

export function report(what, ours, peer, theirs, note = "") {
  const ratio =
    ours < theirs
      ? `${(theirs / ours).toFixed(1)} times as fast`
      : `${(ours / theirs).toFixed(1)} times as long`;
  console.log(
    `| ${what} | ${ours.toFixed(2)} s | ${peer}: ${theirs.toFixed(2)} s | ${ratio}${note && `; ${note}`} |`,
  );
}
