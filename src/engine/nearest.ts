/**
 * Which of a tree's roots each node is nearest to, changing no answer for a tie.
 *
 * The root that a node hangs from is always a nearest one. Any other is too if tight arcs join it to the node.
 * That is sought only for a node whose last answer is not the root it hangs from, and sought again only when
 * a batch disturbs the route that was found.
 */
import type { Adjacency } from "./adjacency.js";
import { IdList, type IdSet, NONE, withRoom } from "./arrays.js";
import type { Graph } from "./graph.js";
import { NO_TIES, type Tree } from "./tree.js";
import type { Trial } from "./trial.js";

/** Roots are given by their place in the tree's list. */
export interface Answers {
  /** Whether the node needs an answer. It must be in reach. */
  isWanted(node: number): boolean;
  /** NONE if it has had none. */
  lastFor(node: number): number;
  give(node: number, place: number): void;
}

export class NearestRoots {
  /** One more than the place of the root that each node in `climbed` hangs from. */
  private hangsFrom: Int32Array = new Int32Array(0);
  private readonly climbed = new IdList();

  constructor(
    private readonly graph: Graph,
    private readonly trial: Trial,
  ) {}

  /** After an update of the tree, gives an answer for each of `moved`, and for any other node that needs a new one. */
  review(tree: Tree, moved: Int32Array, changedArcs: IdSet, answers: Answers): void {
    const former = tree.ties;
    const isDisturbed = this.isDisturbed(tree, moved, changedArcs);
    const doubted = new Map<number, Set<number>>();
    this.hangsFrom = withRoom(this.hangsFrom, this.graph.nodeSpan);
    const consider = (node: number): void => {
      if (!answers.isWanted(node)) return;
      const last = answers.lastFor(node);
      const place = this.placeAbove(tree, node);
      if (last === NONE || last === place) answers.give(node, place);
      else doubted.set(last, (doubted.get(last) ?? new Set<number>()).add(node));
    };
    for (const node of moved) consider(node);
    if (isDisturbed) for (const node of former.nodes) consider(node);

    const tied: number[] = [];
    const witnesses: number[] = [];
    for (const [place, nodes] of doubted) {
      const joined = this.joinedTo(tree, place, nodes);
      for (const node of joined) witnesses.push(node);
      for (const node of nodes) {
        if (joined.has(node)) tied.push(node);
        answers.give(node, joined.has(node) ? place : this.placeAbove(tree, node));
      }
    }
    while (this.climbed.length > 0) this.hangsFrom[this.climbed.pop()] = 0;

    if (!isDisturbed && tied.length === 0) return;
    const kept = isDisturbed ? NO_TIES : former;
    tree.ties = {
      nodes: new Set([...kept.nodes, ...tied]),
      witnesses: new Set([...kept.witnesses, ...witnesses]),
    };
    if (this.trial.isOn) this.trial.onUndo(() => Object.assign(tree, { ties: former }));
  }

  /** A shortest route between `node` and a root that is nearest to it, in order of travel. */
  routeBetween(tree: Tree, root: number, node: number): number[] {
    const behind = this.graph.behind(tree.isInbound);
    const onward = new Map([[node, NONE]]);
    for (const at of onward.keys()) {
      if (at === root) break;
      for (const arc of this.tightArcs(tree, behind, at))
        if (!onward.has(behind.far[arc])) onward.set(behind.far[arc], arc);
    }
    const { far } = this.graph.ahead(tree.isInbound);
    const arcs: number[] = [];
    for (let arc = onward.get(root) ?? NONE; arc !== NONE; arc = onward.get(far[arc]) ?? NONE) arcs.push(arc);
    return tree.isInbound ? arcs.reverse() : arcs;
  }

  private isDisturbed(
    { ties: { witnesses }, isInbound }: Tree,
    moved: Int32Array,
    changedArcs: IdSet,
  ): boolean {
    const { far } = this.graph.ahead(isInbound);
    return (
      witnesses.size > 0 &&
      (moved.some((node) => witnesses.has(node)) || changedArcs.view().some((arc) => witnesses.has(far[arc])))
    );
  }

  /** Each node is climbed past once in a review. */
  private placeAbove({ via, places, isInbound }: Tree, node: number): number {
    const { hangsFrom, climbed } = this;
    const { far } = this.graph.behind(isInbound);
    const start = climbed.length;
    let top = node;
    for (; hangsFrom[top] === 0 && via[top] !== NONE; top = far[via[top]]) climbed.push(top);
    const place = hangsFrom[top] === 0 ? (places.get(top) as number) : hangsFrom[top] - 1;
    for (let i = start; i < climbed.length; i++) hangsFrom[climbed.items[i]] = place + 1;
    return place;
  }

  /** Goes back from `nodes` to whatever hangs from the root, and returns all that then lies on a way forward. */
  private joinedTo(tree: Tree, place: number, nodes: ReadonlySet<number>): Set<number> {
    const [ahead, behind] = [this.graph.ahead(tree.isInbound), this.graph.behind(tree.isInbound)];
    const root = tree.roots[place];
    const before = new Set(nodes);
    const joined = new Set<number>();
    for (const node of before) {
      if (node === root ? tree.value[root] === 0 : this.placeAbove(tree, node) === place) joined.add(node);
      else for (const arc of this.tightArcs(tree, behind, node)) before.add(behind.far[arc]);
    }
    for (const node of joined)
      for (const arc of this.tightArcs(tree, ahead, node))
        if (before.has(ahead.far[arc])) joined.add(ahead.far[arc]);
    return joined;
  }

  private *tightArcs(
    { value, isInbound }: Tree,
    { first, next }: Adjacency,
    node: number,
  ): Generator<number> {
    const { graph } = this;
    const [near, far] = [graph.behind(isInbound).far, graph.ahead(isInbound).far];
    for (let arc = first[node]; arc !== NONE; arc = next[arc])
      if (value[far[arc]] < Infinity && value[near[arc]] + graph.weight[arc] === value[far[arc]]) yield arc;
  }
}
