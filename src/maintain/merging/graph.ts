import type { Oid } from "../../common/ids.ts";
import { type GraphLimits, logGraph } from "../../git/log.ts";
import type { Repository } from "../../git/repository.ts";

export interface Node {
  oid: Oid;
  parents: Oid[];
  date: number;
  title: string;
  /** The commit that its message says it reverts. */
  reverts?: string;
  /** What that revert leaves in, of the commits that a merge brought along. */
  keeps: Oid[];
}

export const KEEPS = "It keeps the commits up to";
const KEPT = new RegExp(`(?<=^${KEEPS} )[0-9a-f]{40,64}`, "gm");

/** The commits above a stable branch, read in one go, so that no question about them needs git. */
export class Graph {
  private readonly nodes: Map<Oid, Node>;
  private readonly arrivals = new Map<Oid, Map<Oid, Node>>();

  private constructor(nodes: Node[]) {
    this.nodes = new Map(nodes.map((node) => [node.oid, node]));
  }

  static async read(repo: Repository, tips: Oid[], limits: GraphLimits): Promise<Graph> {
    const nodes = (await logGraph(repo, tips, limits)).map(({ body, ...node }) => ({
      ...node,
      reverts: /^This reverts commit ([0-9a-f]{7,64})\b/m.exec(body)?.[1],
      keeps: (body.match(KEPT) ?? []) as Oid[],
    }));
    return new Graph(nodes);
  }

  get(oid: Oid | undefined): Node | undefined {
    return oid && this.nodes.get(oid);
  }

  all(): Iterable<Node> {
    return this.nodes.values();
  }

  /** A branch's own line of commits, newest first. */
  spine(tip: Oid): Node[] {
    const spine: Node[] = [];
    for (let node = this.get(tip); node; node = this.get(node.parents[0])) spine.push(node);
    return spine;
  }

  /** What `tip` has, down to where `stop` holds. */
  below(tip: Oid, stop: (oid: Oid) => boolean = () => false): Node[] {
    const visited = new Set([tip]);
    const found: Node[] = [];
    for (const oid of visited) {
      const node = stop(oid) ? undefined : this.get(oid);
      if (node) found.push(node);
      for (const parent of node?.parents ?? []) visited.add(parent);
    }
    return found;
  }

  /** For each commit of a branch, the commit on its spine that brought it in. */
  arrivalsOn(tip: Oid): Map<Oid, Node> {
    const known = this.arrivals.get(tip);
    if (known) return known;
    const arrivals = new Map<Oid, Node>();
    for (const arrival of this.spine(tip).reverse()) {
      for (const { oid } of this.below(arrival.oid, (other) => arrivals.has(other)))
        arrivals.set(oid, arrival);
    }
    this.arrivals.set(tip, arrivals);
    return arrivals;
  }
}
