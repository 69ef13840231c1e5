import { type ExecutionArgs, type GraphQLError, locatedError, OperationTypeNode } from "graphql";
import type { OperationResult, ServerOptions, SubscribePayload } from "graphql-ws";
import { v7 as uuid } from "uuid";
import type { Actor } from "../platform/access/actor.js";
import { createContext } from "../platform/graphql/context.js";
import { presentError, presentRefusal, type RequestLog } from "./errors.js";
import { createMeter } from "./limits/cost.js";
import { checkOperation } from "./limits/operation.js";
import type { Quota } from "./limits/quotas.js";
import { schema } from "./schema.js";
import type { ApiServices } from "./services.js";

export interface SocketCaller {
  authenticate: () => Promise<Actor>;
  quota: Quota;
}

interface Running {
  /** Gives back its place among the caller's operations in flight. */
  land(): void;
  /** Gives back its place among the caller's subscriptions. */
  unsubscribe?: () => void;
  events?: AsyncIterator<unknown>;
}

/** The operations of one socket, as hooks for `graphql-ws`. Each is known by its payload. */
export function createSocketOperations(services: ApiServices, callerOf: () => SocketCaller) {
  const running = new Map<SubscribePayload, Running>();
  const requestIds = new WeakMap<SubscribePayload, string>();

  function logOf(payload: SubscribePayload): RequestLog {
    const requestId = requestIds.get(payload) ?? uuid();
    requestIds.set(payload, requestId);
    return { logger: services.logger, requestId };
  }

  async function start(payload: SubscribePayload): Promise<ExecutionArgs> {
    const { authenticate, quota } = callerOf();
    // The place is taken before anything is awaited, so a flood of messages waits nowhere.
    const held: Running = { land: quota.hold("operations") };
    running.set(payload, held);
    await quota.countRequest();
    const { requestId } = logOf(payload);
    const contextValue = createContext({ ...services, authenticate, requestId, createMeter });
    await contextValue.actor();
    const { document, operation } = checkOperation(schema, payload);
    if (operation.operation === OperationTypeNode.SUBSCRIPTION) {
      held.unsubscribe = quota.hold("subscriptions");
    }
    const { operationName, variables } = payload;
    return { schema, document, operationName, variableValues: variables, contextValue };
  }

  function started(payload: SubscribePayload, result: Awaited<OperationResult>): void {
    const held = running.get(payload);
    if (!held || !(Symbol.asyncIterator in result)) return;
    held.events = result[Symbol.asyncIterator]();
    held.land();
  }

  function end(payload: SubscribePayload): void {
    running.get(payload)?.land();
    running.get(payload)?.unsubscribe?.();
    running.delete(payload);
  }

  const hooks: ServerOptions = {
    onSubscribe: (_connection, _id, payload) =>
      start(payload).catch((error: unknown): GraphQLError[] => {
        end(payload);
        return [locatedError(error, undefined)];
      }),
    async onOperation(_connection, _id, payload, _args, result) {
      started(payload, await result);
    },
    onNext: (_connection, _id, payload, _args, { data, errors }) => ({
      data,
      errors: errors?.map((error) => presentError(error, logOf(payload))),
    }),
    onError: (_connection, _id, payload, errors) =>
      errors.flatMap((error) => presentRefusal(error, logOf(payload))),
    onComplete(_connection, _id, payload) {
      end(payload);
    },
  };

  return {
    hooks,
    /** `graphql-ws` loses track of a subscription whose id is used again while it is starting. */
    async stopSubscriptions(): Promise<void> {
      for (const [payload, { events }] of running) {
        if (!events) continue;
        end(payload);
        await events.return?.();
      }
    },
  };
}
