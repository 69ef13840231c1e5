import { ARRIVED, type Commodity, FIRST_FORK, NO_ROUTE, UNSET } from "./commodities.js";
import type { Trunks } from "./trunks.js";

/** For each commodity, the nodes that have a rule and the trunk that each rule picks. */
export type Plan = Map<number, number>[];

/** Past this many forks on one path, traffic is taken to use the first branch: their product is bounded. */
const MOST_FORKS = 2;

/** Below this, a full trunk's traffic would seem worth nothing, and the search would swing. */
const LEAST_WORTH = 0.3;

/** How much the search dislikes load in itself, against 1 for traffic that is lost. */
const LOAD_AVERSION = 0.03;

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
  /** The open commodity's rules, its traffic at each node, and the first `reachedCount` nodes with any. */
  readonly ruled: Int32Array;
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
  private readonly aversion: Float64Array;
  private readonly background: Float64Array;
  private commodity: Commodity | undefined;
  private known: Int32Array = new Int32Array(0);
  private rules = new Map<number, number>();
  private delivered = 0;

  constructor(
    readonly trunks: Trunks,
    readonly commodities: Commodity[],
  ) {
    const [nodes, count] = [trunks.asns.length, trunks.head.length];
    ({ head: this.head, room: this.room, background: this.background } = trunks);
    this.aversion = trunks.capacity.map((capacity) => LOAD_AVERSION / capacity);
    this.load = new Float64Array(count);
    this.passed = new Float64Array(count).fill(1);
    this.worth = new Float64Array(count).fill(1);
    this.worthSum = new Float64Array(count);
    this.ruled = new Int32Array(nodes).fill(UNSET);
    this.flow = new Float64Array(nodes);
    this.reached = new Int32Array(nodes);
    this.isReached = new Uint8Array(nodes);
  }

  /** Makes a commodity the open one. Changes to its rules go to `rules`. */
  open(commodity: Commodity, rules: Map<number, number>): void {
    for (const node of this.rules.keys()) this.ruled[node] = UNSET;
    for (const node of rules.keys()) this.ruled[node] = rules.get(node)!;
    this.commodity = commodity;
    this.known = commodity.bgp.known;
    this.rules = rules;
  }

  bgpExit(node: number): number {
    const exit = this.known[node]!;
    return exit === UNSET ? this.commodity!.bgp.find(node) : exit;
  }

  exit(node: number): number {
    const ruled = this.ruled[node]!;
    return ruled === UNSET ? this.bgpExit(node) : ruled;
  }

  setExit(node: number, exit: number): void {
    const isBgp = exit === this.bgpExit(node);
    this.ruled[node] = isBgp ? UNSET : exit;
    if (isBgp) this.rules.delete(node);
    else this.rules.set(node, exit);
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
    let sweeps = 1;
    while (this.sweep(plan) > 1e-5 && sweeps < mostSweeps) sweeps++;
    return this.delivered;
  }

  /** Sends all traffic once, then updates the drops. It gives the largest change in a share. */
  sweep(plan: Plan): number {
    const { load, passed, room, worth, worthSum, commodities } = this;
    load.fill(0);
    worthSum.fill(0);
    this.delivered = 0;
    for (let index = 0; index < commodities.length; index++) {
      const { sources, rates } = commodities[index]!;
      this.open(commodities[index]!, plan[index]!);
      for (let at = 0; at < sources.length; at++) this.send(this.exit(sources[at]!), rates[at]!, 0);
    }
    let change = 0;
    for (let trunk = 0; this.drops && trunk < load.length; trunk++) {
      const share = Math.min(1, room[trunk]! / load[trunk]!);
      change = Math.max(change, Math.abs(share - passed[trunk]!));
      passed[trunk] = share;
      worth[trunk] = load[trunk]! > 0 ? Math.max(LEAST_WORTH, worthSum[trunk]! / load[trunk]!) : 1;
    }
    return change;
  }

  /** It gives the worth of one more bit here: on a full trunk, that bit pushes out as much as gets through. */
  private send(exit: number, amount: number, forks: number): number {
    if (exit >= 0) {
      const share = this.passed[exit]!;
      const onward = this.send(this.exit(this.head[exit]!), amount * share, forks);
      this.load[exit]! += amount;
      this.worthSum[exit]! += amount * onward;
      return share < 1 ? share * (onward - this.worth[exit]!) : onward;
    }
    if (exit === NO_ROUTE) return 0;
    if (exit === ARRIVED) {
      this.delivered += amount;
      return 1;
    }
    const branches = this.branches(exit, forks);
    let sum = 0;
    for (const branch of branches) sum += this.send(branch, amount / branches.length, forks + 1);
    return sum / branches.length;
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
    for (let at = 0; at < sources.length; at++)
      this.shift(this.exit(sources[at]!), rates[at]!, 0, 0);
  }

  private arrive(node: number, amount: number): void {
    this.flow[node]! += amount;
    if (this.isReached[node]) return;
    this.isReached[node] = 1;
    this.reached[this.reachedCount++] = node;
  }

  /** Adds traffic along a path, or with a negative amount takes it off. `onTrunks` is 1 or 0. */
  shift(first: number, firstAmount: number, onTrunks = 1, forks = 0): void {
    let [exit, amount] = [first, firstAmount];
    for (; exit >= 0; exit = this.exit(this.head[exit]!)) {
      this.load[exit] = Math.max(0, this.load[exit]! + amount * onTrunks);
      amount *= this.passed[exit]!;
      this.arrive(this.head[exit]!, amount);
    }
    if (exit > FIRST_FORK) return;
    const branches = this.branches(exit, forks);
    for (const branch of branches)
      this.shift(branch, amount / branches.length, onTrunks, forks + 1);
  }

  /** Gives a node, whose traffic has been lifted off, another exit, and lets the drops follow. */
  reroute(node: number, to: number, amount: number): void {
    const from = this.exit(node);
    this.setExit(node, to);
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
   * it pushes out, and a little for the load. It stops at `bound`, and a way back to `node` is endless.
   */
  cost(
    node: number,
    first: number,
    firstAmount: number,
    bound: number,
    caution = 1,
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
        caution * this.aversion[exit]! * amount * (2 * (before + this.background[exit]!) + amount);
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
    const branches = this.branches(exit, forks);
    for (const branch of branches) {
      cost += this.cost(node, branch, amount / branches.length, bound - cost, caution, forks + 1);
    }
    return cost;
  }

  /** The share of a trunk's capacity that is asked for, with this much more traffic. */
  utilisation(trunk: number, more = 0): number {
    return (this.background[trunk]! + this.load[trunk]! + more) / this.trunks.capacity[trunk]!;
  }

  /** The highest utilisation along a path, with this much more traffic on it. */
  peak(first: number, amount: number, forks = 0): number {
    let [exit, peak] = [first, 0];
    for (; exit >= 0; exit = this.exit(this.head[exit]!))
      peak = Math.max(peak, this.utilisation(exit, amount));
    if (exit > FIRST_FORK) return peak;
    const branches = this.branches(exit, forks);
    return Math.max(
      peak,
      ...branches.map((branch) => this.peak(branch, amount / branches.length, forks + 1)),
    );
  }
}
