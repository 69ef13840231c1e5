import { normal, type Random } from "../../engines/random.js";
import type { Detour } from "../../engines/steering/input.js";
import { obtain } from "../../net/grouping.js";
import type { FluidNetwork } from "../fluid-network.js";

/** The standard deviation of a measured figure, as a share of the true one. */
export const GAUGE_NOISE = 0.1;

/** What the two ends of a detour saw of it. */
export interface Reading extends Detour {
  /** All that the owner sent its neighbour for the prefix, others' traffic included. */
  rate: number;
  /** The share of the prefix's traffic that the neighbour dropped. */
  loss: number;
}

export interface Gauges {
  /** Counts the network's latest run, in which these rules were in force. */
  count(network: FluidNetwork, rules: readonly Detour[], seconds: number): void;
  /** The means since the last reading, with noise, for each rule that was in force at some time. */
  read(): Reading[];
}

export function detourKey({ asn, prefix, via }: Detour): string {
  return `${asn} ${prefix} ${via}`;
}

export function createGauges(random: Random): Gauges {
  const totals = new Map<string, Detour & { arrived: number; sent: number; lost: number }>();
  const noisy = (value: number) => value * Math.max(0, 1 + GAUGE_NOISE * normal(random));
  let elapsed = 0;
  return {
    count(network, rules, seconds) {
      elapsed += seconds;
      for (const { asn, prefix, via } of rules) {
        const empty = { asn, prefix, via, arrived: 0, sent: 0, lost: 0 };
        const total = obtain(totals, detourKey(empty), () => empty);
        const { sent, lost } = network.passageOf(via, prefix);
        total.arrived += network.passageOf(asn, prefix).sent;
        total.sent += sent;
        total.lost += lost;
      }
    },
    read() {
      const readings = [...totals.values()].map(({ arrived, sent, lost, ...detour }) => ({
        ...detour,
        rate: Math.round(noisy(arrived / elapsed)),
        loss: lost && Math.min(1, noisy(lost / (sent + lost))),
      }));
      totals.clear();
      elapsed = 0;
      return readings;
    },
  };
}
