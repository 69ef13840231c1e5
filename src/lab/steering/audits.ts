import { audit, type AuditInput } from "../../engines/audit/audit.js";
import type { Assessment } from "../../engines/audit/input.js";
import { match } from "../../engines/audit/match.js";
import type { Measurement, Undertaking } from "../../engines/audit/promises.js";
import type { Random } from "../../engines/random.js";
import type { Detour, SteeringInput } from "../../engines/steering/input.js";
import { detourPromises } from "../../engines/steering/promises.js";
import type { Asn } from "../../net/asn.js";
import { obtain } from "../../net/grouping.js";
import type { FluidNetwork } from "../fluid-network.js";
import { createGauges, detourKey } from "./gauges.js";

/** As on the platform, an audit comes every second steering period. */
const PERIODS_AN_AUDIT = 2;

/**
 * The platform's audits without the platform. Call it after each steering period, with the reports
 * and the rules of that period. It gives the assessments that have changed.
 */
export type Audits = (input: SteeringInput, rules: Detour[], network: FluidNetwork) => Assessment[];

/** Each AS is an organisation of its own, and an honest witness. */
export function createAudits(random: Random): Audits {
  const gauges = createGauges(random);
  const promises = new Map<string, Undertaking>();
  const subjects = new Map<Asn, AuditInput["subjects"][number]>();
  const witnesses = new Map<string, AuditInput["witnesses"][number]>();
  let earlier = new Set<string>();
  let periods = 0;

  /** A round learns that a rule is installed a period after it proposed it, and promises from then. */
  function record(input: SteeringInput, rules: Detour[], startsAt: number): void {
    const installed = rules.filter((rule) => earlier.has(detourKey(rule)));
    earlier = new Set(rules.map(detourKey));
    for (const [id, promise] of promises) {
      if (promise.endsAt !== null) promises.delete(id);
      else if (!earlier.has(promise.source)) promise.endsAt = startsAt;
    }
    const promised = detourPromises({ input, rules: installed, planned: rules });
    for (const [index, rule] of installed.entries()) {
      const { volume = null, loss = null } = promised[index] ?? {};
      const level = { startsAt, rate: volume, latencyMs: null, loss };
      for (const promise of promisesOf(rule))
        obtain(promises, promise.id, () => promise).levels.push(level);
    }
  }

  function judge(startsAt: number, endsAt: number): Assessment[] {
    const measurements = gauges.read().flatMap(({ rate, loss, ...rule }) =>
      promisesOf(rule).map(({ id }): Measurement => ({
        id,
        promise: id,
        startsAt,
        endsAt,
        rate,
        latencyMs: null,
        loss,
      })),
    );
    const periodMs = endsAt - startsAt;
    const { observations } = match({
      periodMs,
      promises: [...promises.values()],
      measurements,
      baselines: [],
    });
    const result = audit({
      observations,
      subjects: [...subjects.values()],
      witnesses: [...witnesses.values()],
    });
    for (const witness of result.witnesses) witnesses.set(witness.organisation, witness);
    for (const { state, assessment } of result.subjects)
      subjects.set(assessment.asn, { asn: assessment.asn, state });
    return result.subjects.map(({ assessment }) => assessment);
  }

  return (input, rules, network) => {
    const periodMs = 1000 * input.periodSeconds;
    record(input, rules, periods * periodMs);
    gauges.count(network, rules, input.periodSeconds);
    if (++periods % PERIODS_AN_AUDIT !== 0) return [];
    return judge((periods - PERIODS_AN_AUDIT) * periodMs, periods * periodMs);
  };
}

function promisesOf(rule: Detour): Undertaking[] {
  const source = detourKey(rule);
  const promise = (kind: Undertaking["kind"], subject: Asn, witness: Asn): Undertaking => ({
    id: `${kind} ${source}`,
    kind,
    subject,
    witness,
    organisation: `AS${witness}`,
    source,
    upstream: null,
    levels: [],
    endsAt: null,
  });
  return [promise("volume", rule.asn, rule.via), promise("headroom", rule.via, rule.asn)];
}
