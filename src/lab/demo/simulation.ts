import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../engines/random.js";
import type { ClusterFile } from "../../formats/cluster-file.js";
import { createFluidNetwork } from "../fluid-network.js";
import { createGauges } from "../steering/gauges.js";
import type { Demand } from "../traffic.js";
import { DEMO_LIAR, demoTraffic } from "./cluster.js";
import { type Credentials, joinAsMember, type SimulatedMember } from "./member.js";
import type { OpenCase } from "./witness.js";

/** The cluster's audit period, so that each audit has one word from each witness. */
const MEASURING_SECONDS = 10;

/** Simulated traffic in bits a second: with the members' rules, and in a twin network on BGP alone. */
export interface Progress {
  offered: number;
  delivered: number;
  deliveredByBgp: number;
  rules: number;
}

export interface Observer {
  onProgress(progress: Progress): void;
  /** Once for each case, when its accused learns of it. */
  onCase(asn: number, openCase: OpenCase): void;
  onTrouble(asn: number, error: unknown): void;
}

/** Runs the members' networks in real time. Each reports its own load, and measures its neighbours'. */
export function startSimulation(cluster: ClusterFile, logins: Credentials[], observer: Observer) {
  const members = logins.map((login) =>
    joinAsMember(login, (error) => {
      observer.onTrouble(login.asn, error);
    }),
  );
  const [steered, plain] = [createFluidNetwork(cluster), createFluidNetwork(cluster)];
  const trafficAt = demoTraffic(cluster);
  const gauges = createGauges(seededRandom(1));
  const knownCases = new Set<string>();
  const closing = new AbortController();
  let measuringSince = new Date().toISOString();

  function report(member: SimulatedMember, demands: Demand[]): Promise<void> {
    const factor = member.asn === DEMO_LIAR.asn ? DEMO_LIAR.factor : 1;
    return member.report(
      demands
        .filter(({ asn }) => asn === member.asn)
        .map(({ asn, prefix, rate }) => ({
          prefix,
          rate: factor * rate,
          backlogBytes: factor * steered.backlogBytes(asn, prefix),
        })),
    );
  }

  async function witness(): Promise<void> {
    const [startsAt, endsAt, all] = [measuringSince, new Date().toISOString(), gauges.read()];
    measuringSince = endsAt;
    await Promise.all(
      members.map(async (member) => {
        const readings = all.filter(({ asn, via }) => asn === member.asn || via === member.asn);
        const openCase = await member.witness({ startsAt, endsAt, readings });
        if (!openCase || knownCases.has(openCase.id)) return;
        knownCases.add(openCase.id);
        observer.onCase(member.asn, openCase);
      }),
    );
  }

  async function live(second: number): Promise<void> {
    const demands = trafficAt(second);
    const rules = members.flatMap((member) => member.installedRules());
    steered.setRules(rules);
    for (const network of [steered, plain]) network.setTraffic(demands);
    const { offered, delivered } = steered.run(1);
    gauges.count(steered, rules, 1);
    observer.onProgress({
      offered,
      delivered,
      deliveredByBgp: plain.run(1).delivered,
      rules: rules.length,
    });

    if (second % cluster.periodSeconds === 0)
      await Promise.all(members.map((member) => report(member, demands)));
    if ((second + 1) % MEASURING_SECONDS === 0) await witness();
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
