import { ARRIVED, type Commodity, FIRST_FORK, UNSET } from "./commodities.js";
import { Paths } from "./paths.js";
import type { Trunks } from "./trunks.js";

/** For each commodity, the nodes that have a rule and the trunk that each rule picks. */
export type Plan = Map<number, number>[];

/** Past this many forks on one path, traffic is taken to use the first branch: their product is bounded. */
const MOST_FORKS = 2;

/** Below this, a full trunk's traffic would seem worth nothing, and the search would swing. */
const LEAST_WORTH = 0.3;

/**
 * Traffic in a steady state, in which a full trunk drops the same share of everything on it. One
 * commodity at a time is open, and its traffic can be lifted off a path and priced on others.
 *
 * It is a class because these methods are the planner's hot loops, and share a dozen arrays.
 */
export class Flows {
  /** What is offered to each trunk, and the share of that which gets through. */
  readonly load: Float64Array;
  readonly passed: Float64Array;
  /** The open commodity's traffic at each node, and the first `reachedCount` nodes with any. */
  readonly flow: Float64Array;
  readonly reached: Int32Array;
  reachedCount = 0;
  /** Without drops, every trunk sees all the traffic sent its way, which makes the cost convex. */
  drops = true;

  /** How much more would be delivered for each further bit of a trunk's traffic that got through. */
  private readonly worth: Float64Array;
  private readonly worthSum: Float64Array;
  private readonly isReached: Uint8Array;
  private readonly head: Int32Array;
  private readonly room: Float64Array;
  private readonly perCapacity: Float64Array;
  private readonly background: Float64Array;
  private commodity: Commodity | undefined;
  /** BGP's table for the open commodity, with the rules written over it until another is opened. */
  private exits: Int32Array = new Int32Array(0);
  /** BGP's exit at the nodes that have been written over, which are the first `overwrittenCount`. */
  private readonly displaced: Int32Array;
  private readonly overwritten: Int32Array;
  private overwrittenCount = 0;
  private rules = new Map<number, number>();
  private readonly paths = new Paths();
  /** The traffic that enters each hop of one path, which is no longer than there are nodes. */
  private readonly entering: Float64Array;
  private delivered = 0;

  constructor(
    readonly trunks: Trunks,
    readonly commodities: Commodity[],
  ) {
    const [nodes, count] = [trunks.asns.length, trunks.head.length];
    ({ head: this.head, room: this.room, background: this.background } = trunks);
    this.perCapacity = trunks.capacity.map((capacity) => 1 / capacity);
    this.load = new Float64Array(count);
    this.passed = new Float64Array(count).fill(1);
    this.worth = new Float64Array(count).fill(1);
    this.worthSum = new Float64Array(count);
    this.displaced = new Int32Array(nodes).fill(UNSET);
    this.overwritten = new Int32Array(nodes);
    this.entering = new Float64Array(nodes);
    this.flow = new Float64Array(nodes);
    this.reached = new Int32Array(nodes);
    this.isReached = new Uint8Array(nodes);
  }

  /** Makes a commodity the open one. Changes to its rules go to `rules`. */
  open(commodity: Commodity, rules: Map<number, number>): void {
    while (this.overwrittenCount > 0) {
      const node = this.overwritten[--this.overwrittenCount]!;
      this.exits[node] = this.displaced[node]!;
      this.displaced[node] = UNSET;
    }
    this.commodity = commodity;
    this.exits = commodity.bgp.known;
    this.rules = rules;
    if (rules.size > 0) rules.forEach(this.overwrite);
  }

  private readonly overwrite = (exit: number, node: number): void => {
    if (this.displaced[node] === UNSET) {
      this.displaced[node] = this.exit(node);
      this.overwritten[this.overwrittenCount++] = node;
    }
    this.exits[node] = exit;
  };

  exit(node: number): number {
    const exit = this.exits[node]!;
    return exit === UNSET ? this.commodity!.bgp.find(node) : exit;
  }

  bgpExit(node: number): number {
    const displaced = this.displaced[node]!;
    return displaced === UNSET ? this.exit(node) : displaced;
  }

  private setExit(node: number, exit: number): void {
    if (exit === this.bgpExit(node)) this.rules.delete(node);
    else this.rules.set(node, exit);
    this.overwrite(exit, node);
  }

  /** The exits that a fork stands for. */
  branches(fork: number, forksBehind = 0): number[] {
    const all = this.commodity!.bgp.forks[FIRST_FORK - fork]!;
    return forksBehind < MOST_FORKS ? all : all.slice(0, 1);
  }

  /** Works out the loads under a plan from nothing, and gives the traffic delivered. */
  settle(plan: Plan, mostSweeps: number): number {
    this.passed.fill(1);
    this.worth.fill(1);
    this.layPaths(plan);
    for (let sweeps = 1; sweeps <= mostSweeps; sweeps++) {
      this.send();
      if (!this.drops || this.updateDrops() <= 1e-5) break;
    }
    return this.delivered;
  }

  /** Sends all traffic once under a plan, then updates the drops. */
  sweep(plan: Plan): void {
    this.layPaths(plan);
    this.send();
    this.updateDrops();
  }

  private layPaths(plan: Plan): void {
    this.paths.clear();
    for (let index = 0; index < plan.length; index++) {
      const { sources, rates } = this.commodities[index]!;
      this.open(this.commodities[index]!, plan[index]!);
      for (let at = 0; at < sources.length; at++) this.lay(this.exit(sources[at]!), rates[at]!, 0);
    }
  }

  private lay(first: number, rate: number, forks: number): void {
    let exit = first;
    for (let hops = 0; exit >= 0; exit = this.exit(this.head[exit]!)) {
      if (++hops > this.flow.length) throw new Error("a plan that has a loop has no steady state");
      this.paths.extend(exit);
    }
    if (exit > FIRST_FORK) this.paths.end(rate, exit === ARRIVED);
    else this.layBranches(exit, rate, forks);
  }

  private layBranches(fork: number, rate: number, forks: number): void {
    const shared = this.paths.takeUnfinished();
    const branches = this.branches(fork, forks);
    for (const branch of branches) {
      for (const trunk of shared) this.paths.extend(trunk);
      this.lay(branch, rate / branches.length, forks + 1);
    }
  }

  /** Goes down each path with its traffic, and back up with the worth of one more bit. */
  private send(): void {
    const { load, passed, worth, worthSum, entering } = this;
    const { count, hops, ends, rates, arrives } = this.paths;
    load.fill(0);
    worthSum.fill(0);
    let delivered = 0;
    for (let path = 0, start = 0; path < count; start = ends[path++]!) {
      const end = ends[path]!;
      let amount = rates[path]!;
      for (let hop = start; hop < end; hop++) {
        const trunk = hops[hop]!;
        load[trunk]! += entering[hop - start] = amount;
        amount *= passed[trunk]!;
      }
      let onward = arrives[path]!;
      delivered += amount * onward;
      for (let hop = end - 1; hop >= start; hop--) {
        const trunk = hops[hop]!;
        worthSum[trunk]! += entering[hop - start]! * onward;
        // On a full trunk, one more bit pushes out as much as gets through.
        if (passed[trunk]! < 1) onward = passed[trunk]! * (onward - worth[trunk]!);
      }
    }
    this.delivered = delivered;
  }

  /** It gives the largest change in a share. */
  private updateDrops(): number {
    const { load, passed, room, worth, worthSum } = this;
    let change = 0;
    for (let trunk = 0; trunk < load.length; trunk++) {
      const share = Math.min(1, room[trunk]! / load[trunk]!);
      change = Math.max(change, Math.abs(share - passed[trunk]!));
      passed[trunk] = share;
      worth[trunk] = load[trunk]! > 0 ? Math.max(LEAST_WORTH, worthSum[trunk]! / load[trunk]!) : 1;
    }
    return change;
  }

  /** Finds the open commodity's traffic at each node. The loads already include it. */
  trace(): void {
    for (let index = 0; index < this.reachedCount; index++) {
      const node = this.reached[index]!;
      this.flow[node] = this.isReached[node] = 0;
    }
    this.reachedCount = 0;
    const { sources, rates } = this.commodity!;
    for (let at = 0; at < sources.length; at++) this.arrive(sources[at]!, rates[at]!);
    for (let at = 0; at < sources.length; at++) this.follow(this.exit(sources[at]!), rates[at]!, 0);
  }

  private follow(first: number, firstAmount: number, forks: number): void {
    let exit = first;
    let amount = firstAmount;
    for (; exit >= 0; exit = this.exit(this.head[exit]!))
      this.arrive(this.head[exit]!, (amount *= this.passed[exit]!));
    if (exit <= FIRST_FORK) this.followBranches(exit, amount, forks);
  }

  private followBranches(fork: number, amount: number, forks: number): void {
    const branches = this.branches(fork, forks);
    for (const branch of branches) this.follow(branch, amount / branches.length, forks + 1);
  }

  private arrive(node: number, amount: number): void {
    this.flow[node]! += amount;
    if (this.isReached[node]) return;
    this.isReached[node] = 1;
    this.reached[this.reachedCount++] = node;
  }

  /** Adds traffic along a path, or with a negative amount takes it off. */
  shift(first: number, firstAmount: number, forks = 0): void {
    const { load, passed, head } = this;
    let exit = first;
    let amount = firstAmount;
    for (; exit >= 0; exit = this.exit(head[exit]!)) {
      const after = load[exit]! + amount;
      load[exit] = after > 0 ? after : 0;
      this.arrive(head[exit]!, (amount *= passed[exit]!));
    }
    if (exit <= FIRST_FORK) this.shiftBranches(exit, amount, forks);
  }

  private shiftBranches(fork: number, amount: number, forks: number): void {
    const branches = this.branches(fork, forks);
    for (const branch of branches) this.shift(branch, amount / branches.length, forks + 1);
  }

  /** Gives a node, whose traffic has been lifted off, another exit, and lets the drops follow. */
  reroute(node: number, to: number, amount: number): void {
    const from = this.exit(node);
    if (to !== from) this.setExit(node, to);
    if (this.drops) {
      this.revise(from, 0);
      this.revise(to, amount);
    }
    this.shift(to, amount);
  }

  /** Sets the shares along a path to what they will be with this much more traffic. */
  private revise(first: number, firstAmount: number): void {
    for (let exit = first, amount = firstAmount; exit >= 0; exit = this.exit(this.head[exit]!)) {
      amount *= this.passed[exit] = Math.min(1, this.room[exit]! / (this.load[exit]! + amount));
    }
  }

  /**
   * What sending this much more from `node` by an exit would cost: the traffic lost, its own and what
   * it pushes out, and `aversion` times the growth of load² / capacity. It stops at `bound`, and a way
   * back to `node` is endless.
   */
  cost(
    node: number,
    first: number,
    firstAmount: number,
    bound: number,
    aversion: number,
    forks = 0,
  ): number {
    const { load, room, head } = this;
    let exit = first;
    let amount = firstAmount;
    let cost = 0;
    for (; exit >= 0; exit = this.exit(head[exit]!)) {
      if (head[exit] === node) return Infinity;
      const before = load[exit]!;
      const limit = room[exit]!;
      cost +=
        aversion *
        this.perCapacity[exit]! *
        amount *
        (2 * (before + this.background[exit]!) + amount);
      if (before + amount > limit) {
        if (this.drops) {
          const share = limit / (before + amount);
          cost +=
            (Math.min(before, limit) - before * share) * this.worth[exit]! + amount * (1 - share);
          amount *= share;
        } else cost += before + amount - Math.max(before, limit);
      }
      if (cost >= bound) return cost;
    }
    if (exit > FIRST_FORK) return exit === ARRIVED ? cost : Infinity;
    return cost + this.costOfBranches(node, exit, amount, bound - cost, aversion, forks);
  }

  private costOfBranches(
    node: number,
    fork: number,
    amount: number,
    bound: number,
    aversion: number,
    forks: number,
  ): number {
    const branches = this.branches(fork, forks);
    let cost = 0;
    for (const branch of branches)
      cost += this.cost(node, branch, amount / branches.length, bound - cost, aversion, forks + 1);
    return cost;
  }

  /** The share of a trunk's capacity that is asked for, with this much more traffic. */
  utilisation(trunk: number, more = 0): number {
    return (this.background[trunk]! + this.load[trunk]! + more) / this.trunks.capacity[trunk]!;
  }

  /** Whether a trunk along a path reaches a utilisation, with this much more traffic on it. */
  reaches(utilisation: number, first: number, amount: number, forks = 0): boolean {
    let exit = first;
    for (; exit >= 0; exit = this.exit(this.head[exit]!))
      if (this.utilisation(exit, amount) >= utilisation) return true;
    return exit <= FIRST_FORK && this.branchReaches(utilisation, exit, amount, forks);
  }

  private branchReaches(utilisation: number, fork: number, amount: number, forks: number): boolean {
    const branches = this.branches(fork, forks);
    return branches.some((each) =>
      this.reaches(utilisation, each, amount / branches.length, forks + 1),
    );
  }
}
