import type { Asn } from "../../net/asn.js";
import { invalid } from "../../net/errors.js";
import { type Money, toMoney } from "../../net/money.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { SellingPolicy } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { lockOwnMember } from "../registry/service.js";
import { checkPrice, optional } from "./terms.js";

export const MAX_REFUSED_BUYERS = 1_000;

export interface PolicyInput {
  asn?: Asn | null;
  refusedBuyers?: Asn[] | null;
  floorPricePerGbpsHour?: Money | null;
  acceptsByHand?: boolean | null;
}

/** What holds for a member that has set nothing. */
export function defaultPolicy(memberId: string, clusterId: string): SellingPolicy {
  return {
    memberId,
    clusterId,
    refusedBuyers: [],
    floorPricePerGbpsHour: null,
    acceptsByHand: false,
  };
}

function view({ refusedBuyers, floorPricePerGbpsHour: floor, acceptsByHand }: SellingPolicy) {
  return {
    refusedBuyers: refusedBuyers.map(Number),
    floorPricePerGbpsHour: floor && toMoney(floor),
    acceptsByHand,
  };
}

/** What is given as null is cleared. What is left out stays. */
export async function updateSellingPolicy(tx: ActorTx, input: PolicyInput): Promise<SellingPolicy> {
  const { id: memberId, clusterId } = await lockOwnMember(tx, input.asn, { scope: "TRADE" });
  const { refusedBuyers, floorPricePerGbpsHour: floor, acceptsByHand } = input;
  if ((refusedBuyers?.length ?? 0) > MAX_REFUSED_BUYERS)
    throw invalid("refusedBuyers", `give at most ${MAX_REFUSED_BUYERS}`);
  const before =
    (await tx.db.sellingPolicy.findUnique({ where: { memberId } })) ??
    defaultPolicy(memberId, clusterId);
  const data = {
    ...before,
    ...(refusedBuyers !== undefined && { refusedBuyers: [...new Set(refusedBuyers)] }),
    ...(floor !== undefined && {
      floorPricePerGbpsHour: optional("floorPricePerGbpsHour", floor, checkPrice),
    }),
    ...(acceptsByHand !== undefined && { acceptsByHand: acceptsByHand ?? false }),
  };
  const policy = await tx.db.sellingPolicy.upsert({
    where: { memberId },
    create: data,
    update: data,
  });
  const subject = { audience: [audience.member(memberId)], clusterId, subjectId: memberId };
  await record(tx, {
    type: "SELLING_POLICY_UPDATED",
    ...subject,
    before: view(before),
    after: view(policy),
  });
  return policy;
}

export async function loadPolicies(
  tx: Tx,
  clusterId: string,
): Promise<(memberId: string) => SellingPolicy> {
  const stored = await tx.db.sellingPolicy.findMany({ where: { clusterId } });
  const policies = new Map(stored.map((policy) => [policy.memberId, policy]));
  return (memberId) => policies.get(memberId) ?? defaultPolicy(memberId, clusterId);
}
