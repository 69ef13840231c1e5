import { setTimeout as sleep } from "node:timers/promises";
import type { ClusterFile } from "../../formats/cluster-file.js";
import { createFluidNetwork } from "../fluid-network.js";
import { demoTraffic } from "./cluster.js";
import { type Credentials, joinAsMember } from "./member.js";

/** Simulated traffic in bits a second: with the members' rules, and in a twin network on BGP alone. */
export interface Progress {
  offered: number;
  delivered: number;
  deliveredByBgp: number;
  rules: number;
}

export interface Observer {
  onProgress(progress: Progress): void;
  onTrouble(asn: number, error: unknown): void;
}

/** Runs the members' networks in real time. Once a period, each reports what its queues hold. */
export function startSimulation(cluster: ClusterFile, logins: Credentials[], observer: Observer) {
  const members = logins.map((login) =>
    joinAsMember(login, (error) => {
      observer.onTrouble(login.asn, error);
    }),
  );
  const [steered, plain] = [createFluidNetwork(cluster), createFluidNetwork(cluster)];
  const trafficAt = demoTraffic(cluster);
  const closing = new AbortController();

  async function live(second: number): Promise<void> {
    const demands = trafficAt(second);
    const rules = members.flatMap((member) => member.installedRules());
    steered.setRules(rules);
    for (const network of [steered, plain]) network.setTraffic(demands);
    const { offered, delivered } = steered.run(1);
    observer.onProgress({
      offered,
      delivered,
      deliveredByBgp: plain.run(1).delivered,
      rules: rules.length,
    });

    if (second % cluster.periodSeconds !== 0) return;
    await Promise.all(
      members.map((member) =>
        member.report(
          demands
            .filter(({ asn }) => asn === member.asn)
            .map(({ asn, prefix, rate }) => ({
              prefix,
              rate,
              backlogBytes: steered.backlogBytes(asn, prefix),
            })),
        ),
      ),
    );
  }

  async function run(): Promise<void> {
    for (let second = 0; !closing.signal.aborted; second++) {
      const pause = sleep(1_000, undefined, { signal: closing.signal }).catch(() => undefined);
      await Promise.all([live(second), pause]);
    }
  }

  const running = run();
  return {
    async close() {
      closing.abort();
      await running;
      await Promise.all(members.map((member) => member.close()));
    },
  };
}
