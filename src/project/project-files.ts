import { fileAt } from "../git/objects/trees.ts";
import { shortName } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";
import { decodeFile } from "../mail/charset.ts";
import type { IntegrationBranch } from "./integration.ts";
// The files in which a project states its rules, as its main branch has them.

export type Entries = [key: string, values: string[]][];

export interface ProjectFiles {
  /** The ref that they were read from. */
  branch?: string;
  /** By file name, the strongest first. */
  settings: [file: string, entries: Entries][];
  /** Those of the well-known scripts that it has. */
  scripts: string[];
  problems: string[];
}

export const GET_MAINTAINER = "scripts/get_maintainer.pl";
export const CHECKPATCH = "scripts/checkpatch.pl";
const SETTINGS_FILES = [".reroll/config", ".b4-config"];
const LARGEST = 100_000;

export const NO_FILES: ProjectFiles = { settings: [], scripts: [], problems: [] };

/** Never the work tree's, which may hold a series under review. */
export async function readProjectFiles(
  repo: Repository,
  main: IntegrationBranch | undefined,
): Promise<ProjectFiles> {
  const { local, upstream } = main ?? {};
  const isBehind =
    local &&
    upstream &&
    local.oid !== upstream.oid &&
    !(await repo.isAncestor(upstream.oid, local.oid));
  const ref = isBehind ? upstream : (local ?? upstream);
  if (!ref) return NO_FILES;
  const tree = await repo.objects.treeOf(ref.oid);
  const files: ProjectFiles = {
    branch: shortName(ref.name),
    settings: [],
    scripts: [],
    problems: [],
  };
  for (const script of [GET_MAINTAINER, CHECKPATCH])
    if (await fileAt(repo.objects, tree, script)) files.scripts.push(script);
  for (const name of SETTINGS_FILES) {
    const entry = await fileAt(repo.objects, tree, name);
    if (!entry) continue;
    const content = entry.mode.startsWith("100")
      ? (await repo.objects.findBlob(entry.oid))?.content
      : undefined;
    const parsed = !content
      ? { problem: "it is not a plain file, or has not been fetched" }
      : content.length > LARGEST
        ? { problem: `it is larger than ${LARGEST / 1000} kB` }
        : await repo.parseConfig(decodeFile(content));
    if ("problem" in parsed)
      files.problems.push(`${name} on ${files.branch} is ignored: ${parsed.problem}`);
    else files.settings.push([name, parsed.entries()]);
  }
  return files;
}
