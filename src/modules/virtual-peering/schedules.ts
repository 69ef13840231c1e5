import type { Asn } from "../../net/asn.js";
import { at } from "../../net/errors.js";
import { parseNumber } from "../../net/number.js";
import { secondsAfter } from "../../net/time.js";
import { audience } from "../../platform/access/audience.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { BalancingSchedule, Member } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { isActiveMember, lockOwnMember } from "../registry/service.js";
import { parseSettings, queueOptimisation, type Settings } from "./optimisations.js";

const PERIODS = { min: 300, max: 31 * 86_400, whole: true };

function view({ method, tolerance, periodSeconds }: BalancingSchedule) {
  return { method, tolerance, periodSeconds };
}

/** Without a period, it ends the schedule. */
export async function setBalancingSchedule(
  tx: ActorTx,
  input: Settings & { asn?: Asn | null; periodSeconds?: number | null },
): Promise<Member> {
  const member = await lockOwnMember(tx, input.asn, { scope: "STEER" });
  const { id: memberId, clusterId } = member;
  const before = await tx.db.balancingSchedule.findUnique({ where: { memberId } });
  await tx.db.balancingSchedule.deleteMany({ where: { memberId } });
  let after;
  if (typeof input.periodSeconds === "number") {
    const periodSeconds = at("periodSeconds", () => parseNumber(input.periodSeconds, PERIODS));
    const dueAt = secondsAfter(new Date(), periodSeconds);
    const data = { memberId, clusterId, ...parseSettings(input), periodSeconds, dueAt };
    after = view(await tx.db.balancingSchedule.create({ data }));
  }
  await record(tx, {
    type: "BALANCING_SCHEDULE_UPDATED",
    audience: [audience.member(memberId)],
    clusterId,
    subjectId: memberId,
    before: before ? view(before) : undefined,
    after: after ?? { periodSeconds: null },
  });
  return member;
}

/** Queues the optimisation of one schedule that is due, and says whether there was one. Missed periods are not made up. */
export async function queueDueOptimisation(tx: Tx): Promise<boolean> {
  const dueAt = { lte: new Date() };
  const due = await tx.db.balancingSchedule.findFirst({
    where: { dueAt },
    select: { memberId: true, clusterId: true },
  });
  if (!due) return false;
  await tx.as(wholeCluster(due.clusterId), async () => {
    const [schedule] = await tx.db.$queryRaw<Pick<BalancingSchedule, "method" | "tolerance">[]>`
      UPDATE balancing_schedules SET due_at = ${dueAt.lte}::timestamptz + make_interval(secs => period_seconds)
      WHERE member_id = ${due.memberId} AND due_at <= ${dueAt.lte} RETURNING method::text, tolerance`;
    if (schedule && (await isActiveMember(tx, due.memberId)))
      await queueOptimisation(tx, { ...due, ...schedule, trigger: "SCHEDULE" });
  });
  return true;
}
