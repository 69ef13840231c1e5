import { expect } from "vitest";
import { BUYER, FIRST, openMarket, SECOND, twoWays } from "./market.js";
import { eventually } from "./platform.js";

export const PERIOD_MS = 600_000;
const AGE_SECONDS = 20 * 3_600;

/** Adds the steps of witnesses and admins to a lab cluster. */
export function withTrust(platform, lab) {
  const own = async (asn, selection) =>
    (await lab.member(asn).query(`{ viewer { members { nodes { ${selection} } } } }`)).viewer
      .members.nodes[0];
  const toWitness = async (asn) =>
    (await own(asn, "promisesToWitness { nodes { id kind subject prefix endsAt } }"))
      .promisesToWitness.nodes;
  const origin = Math.ceil((Date.now() - (AGE_SECONDS - 60) * 1000) / PERIOD_MS) * PERIOD_MS;

  function submit(asn, measurements) {
    return lab
      .member(asn)
      .query(
        `mutation ($measurements: [MeasurementInput!]!) { result: submitMeasurements(measurements: $measurements) {
        ... on MeasurementReceipt { stored ignored } ... on InvalidInputError { problems { place } } } }`,
        { measurements },
      )
      .then(({ result }) => result);
  }

  /** The `period`th ten minutes of the time by which `agePromises` goes back. */
  const during = (period) => ({
    startsAt: new Date(origin + period * PERIOD_MS).toISOString(),
    endsAt: new Date(origin + (period + 1) * PERIOD_MS).toISOString(),
  });

  return {
    ...lab,
    toWitness,
    submit,
    during,
    /** Makes the cluster's promises twenty hours older, so that there is a past to measure. */
    agePromises: () =>
      platform.sql(
        ["promises", "promise_levels"]
          .map(
            (table) =>
              `UPDATE ${table} SET starts_at = starts_at - interval '${AGE_SECONDS} s' WHERE cluster_id = '${lab.id}'`,
          )
          .join(";"),
      ),
    /** One witness gives the same figures for a subject in each period from `from` up to `until`. */
    async testify(witness, subject, figures, [from, until] = [0, 15]) {
      const { id: promiseId } = (await toWitness(witness)).find((each) => each.subject === subject);
      const batch = Array.from({ length: until - from }, (_, n) => ({
        promiseId,
        ...during(from + n),
        ...figures,
      }));
      expect(await submit(witness, batch)).toEqual({ stored: batch.length, ignored: 0 });
    },
    async audit() {
      const { id } = await platform.admin.mutate(`requestAudit(clusterId: "${lab.id}")`);
      await eventually(async () =>
        expect(await platform.sql(`SELECT status::text FROM rounds WHERE id = '${id}'`)).toEqual([
          { status: "SUCCEEDED" },
        ]),
      );
    },
    trustOf: async (asn, fields = "verdict") => (await own(asn, `trust { ${fields} }`)).trust,
    cases: async (fields = "id asn status", caller = platform.admin) =>
      (await lab.inCluster(caller, `trustCases { nodes { ${fields} } }`)).trustCases.nodes,
    decide: ({ id }, decision, reason = "The evidence says so.") =>
      platform.admin.attempt(
        `decideCase(id: "${id}", decision: ${decision}, reason: "${reason}")`,
        "... on TrustCase { status }",
      ),
  };
}

/**
 * A contract of 1,000 hours over three sellers. From the buyer, the sold latency is 4 ms past the
 * first seller, 7 past the second and 10 past the third. The first earns 0.20 an hour.
 */
export async function withContract(platform, document = twoWays()) {
  const market = await openMarket(platform, { ...document, periodSeconds: PERIOD_MS / 2000 });
  const bought = await market.buy({ durationSeconds: 1000 * 3600, budget: "9000" });
  const lab = withTrust(platform, market);
  await lab.agePromises();
  return { ...lab, bought };
}

/** The buyer and the next hop both find the first seller three times as slow as it sold, for 2.5 hours. */
export async function withCase(platform, document?) {
  const lab = await withContract(platform, document);
  for (const witness of [BUYER, SECOND]) await lab.testify(witness, FIRST, { latencyMs: 12 });
  await lab.audit();
  const [trustCase] = await lab.cases();
  expect(trustCase).toMatchObject({ asn: FIRST, status: "OPEN" });
  return { ...lab, trustCase };
}
