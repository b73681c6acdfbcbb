import { spawnSync } from "node:child_process";

/** Reads from the archive or the project. Neither is ever written to. */
export function readGit(gitDir: string, args: string[], input = ""): Buffer {
  const { error, status, stdout, stderr } = spawnSync("git", [`--git-dir=${gitDir}`, ...args], {
    input,
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  if (status !== 0) throw new Error(`git ${args[0]} in ${gitDir}: ${stderr || error}`.trim());
  return stdout;
}

export function lines(output: string | Buffer): string[] {
  return String(output).split("\n").filter(Boolean);
}
