import type { Oid } from "../common/ids.ts";
import { uniqueBy } from "../common/util.ts";
import { HEADS, listRefs, type Ref, shortName } from "../git/refs.ts";
import type { Repository } from "../git/repository.ts";

/** An integration branch. At least one of its two refs exists. */
export interface IntegrationBranch {
  name: string;
  local?: Ref;
  upstream?: Ref;
  /** It is rebuilt at will, like `seen`, so a topic in it may still be replaced. */
  throwAway: boolean;
}

export interface Integration {
  /** From the most stable to the least. */
  branches: IntegrationBranch[];
  /** Where releases come from and topics start; missing if there is no integration branch. */
  main: IntegrationBranch | undefined;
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

export async function readIntegration(repo: Repository): Promise<Integration> {
  const refs = await listRefs(repo, HEADS, "refs/remotes/");
  const remote = `refs/remotes/${upstreamRemote(repo)}/`;
  const branch = (name: string): IntegrationBranch[] => {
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
  const preferLocal = (found: IntegrationBranch[]) =>
    found.find(({ local }) => local) ?? found[0] ?? [];
  const found =
    configured.length > 0
      ? configured.flatMap(branch)
      : usual.flatMap((names) => preferLocal(names.flatMap(branch)));
  const branches = uniqueBy(found, ({ name }) => name);
  const main =
    branches.find(({ name }) => name === repo.config.get("reroll.mainBranch")) ??
    branches.find(({ name }) => usual[1]?.includes(name)) ??
    branches.find(({ name }) => name !== "maint") ??
    branches[0];
  return { branches, main, refs };
}

export interface Tip {
  name: string;
  oid: Oid;
}

/** The distinct tips of some branches, each local branch before its upstream. */
export function tipsOf(branches: IntegrationBranch[]): Tip[] {
  const refs = branches.flatMap(({ local, upstream }) => [local ?? [], upstream ?? []].flat());
  return uniqueBy(refs, ({ oid }) => oid).map(({ name, oid }) => ({ name: shortName(name), oid }));
}

/** The main branch, and those more stable than it. */
export function stableBranches({ branches, main }: Integration): IntegrationBranch[] {
  return branches.slice(0, main ? branches.indexOf(main) + 1 : 0);
}

export function tipOf({ local, upstream }: IntegrationBranch): Oid {
  return ((local ?? upstream) as Ref).oid;
}
