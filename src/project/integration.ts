import type { Oid } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { HEADS, listRefs, type Ref, shortName } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";

/** An integration branch. At least one of its two refs exists. */
export interface Rung {
  name: string;
  local?: Ref;
  upstream?: Ref;
  /** It is rebuilt at will, like `seen`, so a topic in it may still be replaced. */
  throwAway: boolean;
}

export interface Ladder {
  /** From the most stable to the least. */
  rungs: Rung[];
  /** Where releases come from and topics start; missing if there is no integration branch. */
  main: Rung | undefined;
  /** All local and remote-tracking branches. */
  refs: Map<string, Ref>;
}

const USUAL = [["maint"], ["master", "main"], ["next"], ["seen", "pu"]];

/** The remote that the project itself lives on, as opposed to a fork. */
export function upstreamRemote({ config }: Repository): string | undefined {
  const remotes = config.subsections("remote");
  const usual = ["upstream", "origin"].find((name) => remotes.includes(name));
  return config.get("reroll.upstream") ?? usual ?? remotes[0];
}

/** The remote that a branch is published to. */
export function forkOf({ config }: Repository, branch: string | undefined): string | undefined {
  return config.get(`branch.${branch}.pushRemote`) ?? config.get("remote.pushDefault");
}

export async function readLadder(repo: Repository): Promise<Ladder> {
  const refs = await listRefs(repo, HEADS, "refs/remotes/");
  const remote = `refs/remotes/${upstreamRemote(repo)}/`;
  const rung = (name: string): Rung[] => {
    const local = refs.get(HEADS + name);
    const tracked = local?.upstream?.startsWith("refs/remotes/")
      ? refs.get(local.upstream)
      : undefined;
    const upstream = refs.get(remote + name) ?? tracked;
    return local || upstream
      ? [{ name, local, upstream, throwAway: /^(seen|pu)$/.test(name) }]
      : [];
  };
  const configured = repo.config.all("reroll.branches").flatMap((value) => value.split(/[\s,]+/));
  // A project that calls its main branch `trunk` says so in its remote's HEAD.
  const fallbacks = [
    refs.get(`${remote}HEAD`)?.target?.slice(remote.length),
    repo.config.get("init.defaultBranch"),
    "trunk",
  ];
  const usual = USUAL.map((names, at) =>
    at === 1 ? [...names, ...fallbacks.flatMap((name) => name ?? [])] : names,
  );
  const preferLocal = (found: Rung[]) => found.find(({ local }) => local) ?? found[0] ?? [];
  const found =
    configured.length > 0
      ? configured.flatMap(rung)
      : usual.flatMap((names) => preferLocal(names.flatMap(rung)));
  const rungs = uniqueBy(found, ({ name }) => name);
  const main =
    rungs.find(({ name }) => name === repo.config.get("reroll.mainBranch")) ??
    rungs.find(({ name }) => usual[1]?.includes(name)) ??
    rungs.find(({ name }) => name !== "maint") ??
    rungs[0];
  return { rungs, main, refs };
}

export interface Tip {
  name: string;
  oid: Oid;
}

/** The distinct tips of some rungs, each local branch before its upstream. */
export function tipsOf(rungs: Rung[]): Tip[] {
  const refs = rungs.flatMap(({ local, upstream }) => [local ?? [], upstream ?? []].flat());
  return uniqueBy(refs, ({ oid }) => oid).map(({ name, oid }) => ({ name: shortName(name), oid }));
}

/** The main branch, and those more stable than it. */
export function stableRungs({ rungs, main }: Ladder): Rung[] {
  return rungs.slice(0, main ? rungs.indexOf(main) + 1 : 0);
}

export function tipOf({ local, upstream }: Rung): Oid {
  return ((local ?? upstream) as Ref).oid;
}
