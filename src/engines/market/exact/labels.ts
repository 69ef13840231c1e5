import type { Asn } from "../../../net/asn.js";
import { obtain } from "../../../net/grouping.js";
import { byId } from "./graph.js";
import { Heap } from "./heap.js";
import type { LowerBounds } from "./lower-bounds.js";
import type { Supply } from "./supply.js";
import type { Measure, Totals } from "./units.js";

export interface Goal {
  /** Ties go to the cheaper path, or if that is the measure, to the faster one. */
  minimise: Measure;
  limits: Totals;
  /** Crossings that may not be used. */
  avoid?: (crossing: number) => boolean;
}

/** The steps that are left. A step tries an offer or compares two labels. */
export interface Effort {
  steps: number;
}

/** To keep a label costs more, so that the steps bound memory too. */
const STEPS_PER_LABEL = 4;

/** A walk from the source, up to the far end of `crossing`. */
export interface Label extends Totals {
  crossing: number;
  /** The offer that led to the crossing. It means nothing in a walk's first label. */
  offer: number;
  previous: Label | null;
  hops: number;
  /** The bits of the guarded ASes that it has entered. */
  entered: bigint;
  /** The least that a whole walk that starts so can score, and the same for breaking a tie. */
  score: number;
  tieScore: number;
  /** Its place in the order in which labels were settled. */
  rank: number;
}

/**
 * The best walk within the limits, by label setting in A* order. It enters no AS of `guarded` twice.
 * With "all" it is always a path, but the search may then miss the best one, or every one.
 */
export function bestWalk(
  supply: Supply,
  bounds: LowerBounds,
  { minimise, limits, avoid }: Goal,
  guarded: Map<Asn, bigint> | "all",
  effort: Effort,
): Label | null {
  const { graph, linkLatency } = supply;
  const { crossings, offers, byEntry, exit } = graph;
  const rulesOut = (measure: Measure) =>
    limits[measure] < Infinity &&
    graph.starts.every((start) => bounds(measure)[start]! > limits[measure]);
  if (rulesOut("latency") || rulesOut("price")) return null;
  const [priceToGo, latencyToGo] = [bounds("price"), bounds("latency")];
  const lossToGo = minimise === "loss" || limits.loss < Infinity ? bounds("loss") : null;

  // The order is total and owes nothing to the numbering, so the input's order cannot matter.
  const queue = new Heap<Label>(
    (a, b) =>
      a.score - b.score ||
      a.tieScore - b.tieScore ||
      a.hops - b.hops ||
      (a.previous?.rank ?? 0) - (b.previous?.rank ?? 0) ||
      crossings[a.crossing]!.to - crossings[b.crossing]!.to ||
      byId(offers[a.offer]!, offers[b.offer]!),
  );

  const extend = (previous: Label | null, offer: number, crossing: number): void => {
    effort.steps--;
    const price = previous ? previous.price + supply.price[offer]! : 0;
    const leastPrice = price + priceToGo[crossing]!;
    if (leastPrice > limits.price) return;
    const latency =
      (previous ? previous.latency + graph.latency[offer]! : 0) + linkLatency[crossing]!;
    const leastLatency = latency + latencyToGo[crossing]!;
    if (leastLatency > limits.latency || leastLatency === Infinity) return;
    const loss = previous ? previous.loss + graph.loss[offer]! : 0;
    const leastLoss = loss + (lossToGo ? lossToGo[crossing]! : 0);
    if (leastLoss > limits.loss || avoid?.(crossing)) return;

    const { to } = crossings[crossing]!;
    let entered = previous?.entered ?? 0n;
    if (guarded === "all") {
      if (labelsOf(previous).some((label) => crossings[label.crossing]!.to === to)) return;
    } else if (guarded.has(to)) {
      if (entered & guarded.get(to)!) return;
      entered |= guarded.get(to)!;
    }
    effort.steps -= STEPS_PER_LABEL;
    queue.push({
      price,
      latency,
      loss,
      crossing,
      offer,
      previous,
      hops: previous ? previous.hops + 1 : 0,
      entered,
      score: minimise === "price" ? leastPrice : minimise === "latency" ? leastLatency : leastLoss,
      tieScore: minimise === "price" ? leastLatency : leastPrice,
      rank: 0,
    });
  };

  // A label that was settled earlier scores no worse, so only what is limited needs comparing.
  const dominates = (earlier: Label, later: Label): boolean => {
    effort.steps--;
    return (
      earlier.price <= later.price &&
      (earlier.latency <= later.latency || limits.latency === Infinity) &&
      (earlier.loss <= later.loss || limits.loss === Infinity) &&
      (earlier.entered === 0n || (earlier.entered & later.entered) === earlier.entered)
    );
  };

  const ends = new Set(graph.ends);
  const settled = new Map<number, Label[]>();
  let rank = 0;
  for (const start of graph.starts) extend(null, 0, start);
  while (effort.steps > 0) {
    const label = queue.pop();
    if (!label) return null;
    const { crossing } = label;
    if (ends.has(crossing)) return label;
    const rivals = obtain(settled, crossing, () => []);
    if (rivals.some((rival) => dominates(rival, label))) continue;
    rivals.push(label);
    label.rank = ++rank;
    for (let at = byEntry.first[crossing]!; at < byEntry.first[crossing + 1]!; at++) {
      const offer = byEntry.offers[at]!;
      extend(label, offer, exit[offer]!);
    }
  }
  return null;
}

/** The labels of a walk, from the source on. */
export function labelsOf(last: Label | null): Label[] {
  const labels: Label[] = [];
  for (let label = last; label; label = label.previous) labels.push(label);
  return labels.reverse();
}
