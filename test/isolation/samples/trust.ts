import { NORTH, SOUTH, WEST } from "../../support/clusters.js";
import { MARKET } from "./market.js";
import { ADMINS, OWNER, ofMember, PARTIES } from "./viewers.js";

const RECEIPT = { selection: "__typename", logged: false };
const ACCUSED = [...OWNER, ...ADMINS];

/** The newest promise about `subject` that a caller witnesses, made a day old. */
async function agedPromise({ platform }, witness, subject) {
  const [{ id }] = await platform.sql(`
    SELECT id FROM promises WHERE kind = 'CONTRACT' AND ends_at > now() AND (witness, subject) = (${witness}, ${subject})
    ORDER BY id DESC LIMIT 1`);
  await platform.sql(`
    UPDATE promises SET starts_at = now() - interval '1 day' WHERE id = '${id}';
    UPDATE promise_levels SET starts_at = now() - interval '1 day' WHERE promise_id = '${id}'`);
  return id;
}

/** One measurement in each of the last `hours`. */
async function testify(world, caller, witness, subject, latencyMs, hours) {
  const promiseId = await agedPromise(world, witness, subject);
  const ago = (count) => new Date(Date.now() - count * 3_600_000).toISOString();
  const rows = Array.from(
    { length: hours },
    (_, n) =>
      `{ promiseId: "${promiseId}", startsAt: "${ago(n + 0.6)}", endsAt: "${ago(n + 0.5)}", latencyMs: ${latencyMs} }`,
  );
  await world.act(caller, `submitMeasurements(asn: ${witness}, measurements: [${rows}])`, RECEIPT);
}

async function audit({ act, admin, lab, runRounds }) {
  await act(admin, `requestAudit(clusterId: "${lab.id}")`, { logged: false });
  await runRounds();
}

/** West sells North a hop to South, and North says that it is slow. Then an admin opens a case. */
async function accuse(world) {
  await MARKET.ProvisioningOrder.make(world);
  await testify(world, world.north, NORTH, WEST, 777.016, 3);
  await audit(world);
  const scoreId = await scoreOfWest(world);
  // A dispute takes longer to become lasting than this suite has.
  await world.platform.sql(`UPDATE trust_scores SET lasting = true, accusations = '[{
    "organisation": "${world.north.organisationId}", "kind": "latency", "since": 0 }]' WHERE id = '${scoreId}'`);
  const { id } = await world.act(
    world.admin,
    `openCase(scoreId: "${scoreId}", reason: "marker-charge")`,
  );
  await world.act(world.owner, `answerCase(id: "${id}", text: "marker-answer")`);
  await world.act(
    world.admin,
    `decideCase(id: "${id}", decision: DISMISS, reason: "marker-decision")`,
  );
  return id;
}

async function scoreOfWest({ platform, lab }) {
  return (
    await platform.sql(
      `SELECT id FROM trust_scores WHERE cluster_id = '${lab.id}' AND asn = ${WEST}`,
    )
  )[0].id;
}

export const TRUST = {
  TrustCase: {
    seenBy: ACCUSED,
    secrets: {
      "marker-charge": ACCUSED,
      "marker-answer": ACCUSED,
      "marker-decision": ACCUSED,
      777.016: ACCUSED,
    },
    make: accuse,
    async alsoTry(world) {
      await world.act(world.admin, `exportCase(id: "${await accuse(world)}")`, {
        selection: "__typename",
      });
    },
  },

  CaseStep: {
    seenBy: ACCUSED,
    make: async ({ platform }) =>
      (
        await platform.sql(
          "SELECT id FROM chain_entries WHERE case_id IS NOT NULL ORDER BY id DESC",
        )
      )[0].id,
  },

  TrustScore: { seenBy: ACCUSED, make: scoreOfWest },

  TrustPoint: {
    seenBy: ACCUSED,
    async make(world) {
      const id = await scoreOfWest(world);
      await world.platform.sql(`
        INSERT INTO trust_points SELECT (jsonb_populate_record(trust_points, jsonb_build_object('id', gen_random_uuid()))).*
        FROM trust_points WHERE score_id = '${id}' LIMIT 1`);
      return (await world.platform.sql(`SELECT id FROM trust_points WHERE score_id = '${id}'`))[0]
        .id;
    },
  },

  /** What no case cites stays with its subject. */
  Evidence: {
    seenBy: OWNER,
    secrets: { 0.777017: OWNER },
    async make(world) {
      await MARKET.ProvisioningOrder.make(world);
      await testify(world, world.north, NORTH, WEST, 0.777017, 1);
      await audit(world);
      return ofMember(world.owner, "evidence");
    },
  },

  RecordedPromise: {
    seenBy: PARTIES,
    make: (world) => agedPromise(world, SOUTH, WEST),
  },

  Measurement: {
    seenBy: OWNER,
    secrets: { 0.777018: OWNER },
    async make(world) {
      await MARKET.Contract.make(world);
      await testify(world, world.owner, WEST, NORTH, 0.777018, 1);
      await audit(world);
      return ofMember(world.owner, "measurements");
    },
  },
};
