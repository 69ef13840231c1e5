import type { Server } from "node:http";
import { type GraphQLError, locatedError, parse, validate } from "graphql";
import type { SubscribePayload } from "graphql-ws";
import { useServer } from "graphql-ws/use/ws";
import { WebSocketServer } from "ws";
import { createContext } from "../platform/graphql/context.js";
import { authenticate } from "../workflows/authenticate.js";
import { presentError } from "./errors.js";
import { MAX_BODY_BYTES } from "./http.js";
import { schema } from "./schema.js";
import type { ApiServices } from "./services.js";

/** GraphQL over WebSocket, on the same path as HTTP. */
export function attachWebSocket(server: Server, path: string, services: ApiServices) {
  const { database, logger } = services;
  const sockets = new WebSocketServer({ server, path, maxPayload: MAX_BODY_BYTES });
  const present = (errors: readonly GraphQLError[]) =>
    errors.map((error) => presentError(error, logger));

  async function prepare(
    authorization: unknown,
    { query, variables, operationName }: SubscribePayload,
  ) {
    const contextValue = createContext({
      ...services,
      authenticate: () => authenticate(database, authorization),
    });
    await contextValue.actor();
    const document = parse(query);
    const errors = validate(schema, document);
    if (errors.length > 0) return errors;
    return { schema, document, operationName, variableValues: variables, contextValue };
  }

  const { dispose } = useServer(
    {
      onSubscribe: ({ connectionParams }, _id, payload) =>
        prepare(connectionParams?.authorization, payload).catch((error: unknown) => [
          locatedError(error, undefined),
        ]),
      onNext: (_ctx, _id, _payload, _args, { data, errors }) => ({
        data,
        errors: errors && present(errors),
      }),
      onError: (_ctx, _id, _payload, errors) => present(errors),
    },
    sockets,
  );

  return {
    async close() {
      const closed = dispose();
      for (const socket of sockets.clients) socket.terminate();
      await closed;
    },
  };
}
