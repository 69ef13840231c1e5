import type { SteeringInput } from "../input.js";
import { FIRST_FORK } from "./commodities.js";
import type { Flows } from "./flows.js";

/** Whether the open commodity's rules, and one more at `node`, keep every path within the stretch. */
export type StretchCheck = (owners: Iterable<number>, node: number, trunk: number) => boolean;

/** The gate's check of latency on typed arrays: the slowest way by any rules, against BGP's. */
export function stretchCheckOf({ links, maxStretch }: SteeringInput, flows: Flows): StretchCheck {
  if (maxStretch === null) return () => true;
  const { trunks } = flows;
  const latencyMs = new Float64Array(trunks.head.length);
  for (const link of links) {
    const trunk = trunks.toward(trunks.nodeOf.get(link.from)!, link.to)!;
    latencyMs[trunk] = Math.max(latencyMs[trunk]!, link.latencyMs);
  }

  const steeredMs = new Float64Array(trunks.asns.length);
  const plainMs = new Float64Array(trunks.asns.length);
  const measuredIn = new Int32Array(trunks.asns.length);
  let [check, newOwner, newTrunk] = [0, 0, 0];

  const ruleAt = (node: number) => (node === newOwner ? newTrunk : flows.exit(node));

  function slowestBy(exit: number, onwardMs: Float64Array): number {
    if (exit <= FIRST_FORK) return slowestBranch(exit, onwardMs);
    if (exit < 0) return 0;
    measure(trunks.head[exit]!);
    return latencyMs[exit]! + onwardMs[trunks.head[exit]!]!;
  }

  function slowestBranch(fork: number, onwardMs: Float64Array): number {
    return Math.max(...flows.branches(fork).map((branch) => slowestBy(branch, onwardMs)));
  }

  function measure(node: number): void {
    if (measuredIn[node] === check) return;
    measuredIn[node] = check;
    const bgp = flows.bgpExit(node);
    plainMs[node] = slowestBy(bgp, plainMs);
    steeredMs[node] = Math.max(slowestBy(bgp, steeredMs), slowestBy(ruleAt(node), steeredMs));
  }

  const fits = (owner: number) => {
    measure(owner);
    return slowestBy(ruleAt(owner), steeredMs) <= maxStretch * plainMs[owner]! + 1e-9;
  };

  return (owners, node, trunk) => {
    check++;
    newOwner = node;
    newTrunk = trunk;
    if (!fits(node)) return false;
    for (const owner of owners) if (!fits(owner)) return false;
    return true;
  };
}
