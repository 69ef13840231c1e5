import type { Asn } from "../../net/asn.js";
import { at, invalid } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { parseLatencyMs, parseNumber } from "../../net/number.js";
import { type BitsPerSecond, checkPlausible } from "../../net/rate.js";
import { secondsAfter } from "../../net/time.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { RecordedPromise } from "../../platform/database/generated/client.js";
import { findPromises } from "../promises/service.js";
import { chooseSeat, linksInService } from "../registry/service.js";
import { ensureAudits } from "./schedule.js";

export const MAX_MEASUREMENTS = 5_000;
export const LATEST_SECONDS = 86_400;
const LONGEST_SECONDS = 3_600;
const CLOCK_SKEW_SECONDS = 60;

export interface MeasurementInput {
  promiseId: string;
  startsAt: Date;
  endsAt: Date;
  rate?: BitsPerSecond | null;
  latencyMs?: number | null;
  loss?: number | null;
}

function check(
  input: MeasurementInput,
  promise: RecordedPromise | undefined,
  capacity: number,
): void {
  const { startsAt, endsAt, rate = null, latencyMs = null, loss = null } = input;
  if (!promise) throw invalid("promiseId", "this is not a promise that the AS is a witness of");
  const now = new Date();
  if (endsAt < secondsAfter(startsAt, 1) || endsAt > secondsAfter(startsAt, LONGEST_SECONDS))
    throw invalid("endsAt", "it must be from a second to an hour after startsAt");
  if (endsAt > secondsAfter(now, CLOCK_SKEW_SECONDS))
    throw invalid("endsAt", `it is in the future; the time here is ${now.toISOString()}`);
  if (endsAt < secondsAfter(now, -LATEST_SECONDS))
    throw invalid("endsAt", "it is more than a day ago");
  const figure = { VOLUME: rate, HEADROOM: loss, CONTRACT: latencyMs ?? loss }[promise.kind];
  if (figure === null) {
    throw invalid(
      { VOLUME: "rate", HEADROOM: "loss", CONTRACT: "latencyMs" }[promise.kind],
      `a ${promise.kind} promise is checked by this`,
    );
  }
  if (rate !== null) at("rate", checkPlausible.bind(null, rate, capacity));
  if (latencyMs !== null) at("latencyMs", () => parseLatencyMs(latencyMs));
  if (loss !== null) at("loss", () => parseNumber(loss, { min: 0, max: 1 }));
}

/** All or none. One for a time that is measured already, or in which nothing was promised, is ignored. */
export async function submitMeasurements(
  tx: ActorTx,
  batch: { asn?: Asn | null; measurements: MeasurementInput[] },
) {
  const { memberId, clusterId } = chooseSeat(tx.actor, "REPORT", batch.asn);
  const { measurements } = batch;
  if (measurements.length > MAX_MEASUREMENTS)
    throw invalid("measurements", `a batch holds at most ${MAX_MEASUREMENTS}`);
  const ids = [...new Set(measurements.map(({ promiseId }) => promiseId))];
  const witnessed = (await findPromises(tx, ids)).filter(({ witnessId }) => witnessId === memberId);
  const promises = new Map(witnessed.map((promise) => [promise.id, promise]));
  const links = [...(await linksInService(tx, memberId)).values()];
  const capacity = links.reduce((sum, { capacityIn }) => sum + Number(capacityIn), 0);
  for (const [index, each] of measurements.entries()) {
    at(`measurements[${index}]`, check.bind(null, each, promises.get(each.promiseId), capacity));
  }

  await tx.lock(`measurements ${memberId}`);
  const earliest = new Date(
    Math.min(Date.now(), ...measurements.map(({ startsAt }) => startsAt.getTime())),
  );
  const stored = await tx.db.measurement.findMany({
    where: { promiseId: { in: ids }, endsAt: { gt: earliest } },
  });
  const measured = groupBy<MeasurementInput | (typeof stored)[number], string>(
    stored,
    ({ promiseId }) => promiseId,
  );
  const fresh = measurements.filter((each) => {
    const overlaps = (other: { startsAt: Date; endsAt: Date | null }) =>
      other.startsAt < each.endsAt && (other.endsAt ?? each.endsAt) > each.startsAt;
    const [promise, earlier = []] = [promises.get(each.promiseId), measured.get(each.promiseId)];
    if (!promise || !overlaps(promise) || earlier.some(overlaps)) return false;
    measured.set(each.promiseId, [...earlier, each]);
    return true;
  });
  const receivedAt = new Date();
  await tx.db.measurement.createMany({
    data: fresh.map((each) => ({ ...each, clusterId, memberId, receivedAt })),
  });
  if (fresh.length > 0) await ensureAudits(tx, clusterId);
  return { stored: fresh.length, ignored: measurements.length - fresh.length };
}
