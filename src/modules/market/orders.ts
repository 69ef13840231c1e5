import { found } from "../../net/errors.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import type {
  Contract,
  Prisma,
  ProvisioningOrder,
} from "../../platform/database/generated/client.js";
import type { OrderStatus } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { authoriseFor } from "../registry/service.js";
import { requestRound } from "../rounds/service.js";
import { commitIfAccepted, end, hopsOf, lockContract, save } from "./lifecycle.js";
import { aboutOrder, freeUnusedHandoffs, viewOrder } from "./reservations.js";

type Act = "accept" | "decline" | "set up" | "tear down";

/** What a seller can do. The contract commits and ends its orders. */
const LIFECYCLE: Lifecycle<OrderStatus, Act> = {
  PENDING: { accept: "ACCEPTED", decline: "DECLINED" },
  ACCEPTED: { decline: "DECLINED" },
  COMMITTED: { "set up": "COMMITTED", decline: "DECLINED" },
  DECLINED: { "tear down": "DECLINED" },
  ENDED: { "tear down": "ENDED" },
};

interface Answer {
  act: Act;
  type: EventType;
  data?: Prisma.ProvisioningOrderUpdateInput;
  /** Whether the order already says so, in which case nothing changes. */
  isDone(order: ProvisioningOrder): boolean;
  follow(contract: Contract): Promise<unknown>;
}

/** A seller that has left may still answer, because it may still have something to tear down. */
async function answer(
  tx: ActorTx,
  id: string,
  { act, type, data, ...rest }: Answer,
): Promise<ProvisioningOrder> {
  const read = async () =>
    found(await tx.db.provisioningOrder.findUnique({ where: { id } }), "the order");
  const { clusterId, memberId, contractId } = await read();
  authoriseFor(tx.actor, "TRADE", memberId);
  return tx.as(wholeCluster(clusterId), async () => {
    const contract = await lockContract(tx, contractId);
    const before = await read();
    if (rest.isDone(before)) return before;
    const status = advance(LIFECYCLE, before.status, act, "an order");
    const order = await tx.db.provisioningOrder.update({
      where: { id },
      data: { ...data, status },
    });
    await record(tx, {
      type,
      ...aboutOrder(order),
      before: viewOrder(before),
      after: viewOrder(order),
    });
    await rest.follow(contract);
    return read();
  });
}

export function acceptOrder(tx: ActorTx, { id }: { id: string }) {
  return answer(tx, id, {
    act: "accept",
    type: "ORDER_ACCEPTED",
    isDone: ({ status }) => status === "ACCEPTED" || status === "COMMITTED",
    follow: (contract) => commitIfAccepted(tx, contract, new Date()),
  });
}

/** It fails a contract that is only held. A committed one gets another path, if there is one. */
export function declineOrder(tx: ActorTx, { id }: { id: string }) {
  return answer(tx, id, {
    act: "decline",
    type: "ORDER_DECLINED",
    isDone: ({ status }) => status === "DECLINED",
    follow: (contract) =>
      contract.status === "HELD"
        ? end(tx, contract, "fail", "SELLER_DECLINED", new Date())
        : requestRound(tx, {
            clusterId: contract.clusterId,
            kind: "CONTRACT_REVIEW",
            trigger: "CHANGE",
          }),
  });
}

export function confirmOrderSetUp(tx: ActorTx, { id }: { id: string }) {
  return answer(tx, id, {
    act: "set up",
    type: "ORDER_SET_UP",
    data: { setUpAt: new Date() },
    isDone: ({ status, setUpAt }) => status === "COMMITTED" && setUpAt !== null,
    follow: async (contract) =>
      save(tx, contract, "CONTRACT_HOP_SET_UP", { hops: await hopsOf(tx, contract.id) }),
  });
}

export function confirmOrderTornDown(tx: ActorTx, { id }: { id: string }) {
  return answer(tx, id, {
    act: "tear down",
    type: "ORDER_TORN_DOWN",
    data: { tornDownAt: new Date() },
    isDone: ({ tornDownAt }) => tornDownAt !== null,
    follow: (contract) => freeUnusedHandoffs(tx, contract.id),
  });
}
