import type { Asn } from "../../net/asn.js";
import type { FluidNetwork } from "../fluid-network.js";
import { jainIndex, sum } from "../statistics.js";
import type { Demand } from "../traffic.js";

/** Means over the measured time. Rates are in bits a second. */
export interface Measures {
  offered: number;
  /** Of the traffic that arrived or was lost. What is still on its way counts as neither. */
  deliveredShare: number;
  carried: number;
  delayMs: number;
  /** Jain's index of the demands' delivered shares. */
  fairness: number;
  /** Each AS's share of the carried traffic, in the members' order. */
  carriedShares: number[];
}

export interface Meter {
  /** Runs the network, which has been given these demands, and counts what happens. */
  run(demands: readonly Demand[], seconds: number): void;
  read(): Measures;
}

export function createMeter(network: FluidNetwork, asns: readonly Asn[]): Meter {
  const total = { seconds: 0, offered: 0, delivered: 0, lost: 0, carried: 0, bitMs: 0 };
  const byDemand: { offered: number; delivered: number }[] = [];
  const byAs = asns.map((asn) => ({ asn, carried: 0 }));
  return {
    run(demands, seconds) {
      const { offered, delivered, lost, carried } = network.run(seconds);
      total.seconds += seconds;
      total.offered += offered;
      total.delivered += delivered;
      total.lost += lost;
      total.carried += carried;
      demands.forEach(({ asn, prefix, rate }, index) => {
        const { deliveredShare, delayMs } = network.fateOf(asn, prefix);
        const demand = (byDemand[index] ??= { offered: 0, delivered: 0 });
        demand.offered += rate * seconds;
        demand.delivered += rate * seconds * deliveredShare;
        total.bitMs += rate * seconds * deliveredShare * delayMs;
      });
      for (const each of byAs) each.carried += network.carriedBy(each.asn);
    },
    read() {
      const active = byDemand.filter(({ offered }) => offered > 0);
      return {
        offered: total.offered / total.seconds,
        deliveredShare: total.lost === 0 ? 1 : total.delivered / (total.delivered + total.lost),
        carried: total.carried / total.seconds,
        delayMs: total.bitMs && total.bitMs / sum(active.map(({ delivered }) => delivered)),
        fairness: jainIndex(active.map(({ offered, delivered }) => delivered / offered)),
        carriedShares: byAs.map(({ carried }) => carried && carried / total.carried),
      };
    },
  };
}
