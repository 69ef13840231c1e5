import { groupBy } from "../../net/grouping.js";
import { nest, overlaps, type Prefix, prefixesHolding } from "../../net/prefix.js";
import { forwardingOf } from "./forwarding.js";
import {
  type Detour,
  type GuardedTunnel,
  overridesOf,
  type SteeringInput,
  tunnelEdges,
} from "./input.js";
import { createLoopGuard } from "./loop-guard.js";

export type TunnelHazard = "loop" | "tail-end-diverted" | "diverts-tail-end";

export interface TunnelTrial {
  input: SteeringInput;
  candidates: GuardedTunnel[];
}

/**
 * For each candidate in turn, why it is unsafe beside BGP, the input's rules and tunnels, and the
 * safe candidates before it; or null. Wrapped packets must reach the tail-end by BGP alone, or they
 * could be wrapped again.
 */
export function checkTunnels({ input, candidates }: TunnelTrial): (TunnelHazard | null)[] {
  const tunnels = input.tunnels ?? [];
  const edges = overridesOf(input);
  const nesting = nest([
    ...[...input.networks, ...candidates].flatMap(({ prefixes }) => prefixes),
    ...[...input.reports, ...edges].map(({ prefix }) => prefix),
  ]);
  const guard = createLoopGuard(forwardingOf(input, nesting), nesting, edges);
  const diverted = new Set<Prefix>(edges.map(({ prefix }) => prefix));
  const holdingTailEnds = new Set(tunnels.flatMap(({ tailEnd }) => prefixesHolding(tailEnd)));

  return candidates.map((tunnel) => {
    const holders = prefixesHolding(tunnel.tailEnd);
    if (holders.some((prefix) => diverted.has(prefix) || tunnel.prefixes.includes(prefix)))
      return "tail-end-diverted";
    if (tunnel.prefixes.some((prefix) => holdingTailEnds.has(prefix))) return "diverts-tail-end";
    // Its edges all join the same two ASes, so they close no loop together that none closes alone.
    if (tunnelEdges(tunnel).some((edge) => guard.wouldLoop(edge))) return "loop";
    for (const edge of tunnelEdges(tunnel)) guard.add(edge);
    for (const prefix of tunnel.prefixes) diverted.add(prefix);
    for (const prefix of holders) holdingTailEnds.add(prefix);
    return null;
  });
}

/** Whether a rule would divert a tunnel's wrapped packets, or compete with a tunnel at its source. */
export function disturbsTunnels({ tunnels = [] }: SteeringInput): (detour: Detour) => boolean {
  if (tunnels.length === 0) return () => false;
  const holdingTailEnds = new Set(tunnels.flatMap(({ tailEnd }) => prefixesHolding(tailEnd)));
  const bySource = groupBy(tunnels.flatMap(tunnelEdges), ({ asn }) => asn);
  return ({ asn, prefix }) =>
    holdingTailEnds.has(prefix) ||
    (bySource.get(asn)?.some((edge) => overlaps(edge.prefix, prefix)) ?? false);
}
