import type { Server } from "node:http";
import { type GraphQLError, locatedError, parse, validate } from "graphql";
import { CloseCode, type Context as SocketContext, type SubscribePayload } from "graphql-ws";
import { type Extra, useServer } from "graphql-ws/use/ws";
import { WebSocketServer } from "ws";
import { createContext } from "../platform/graphql/context.js";
import { watchAccess } from "./auth/access-watch.js";
import { authenticator } from "./auth/credentials.js";
import { presentError } from "./errors.js";
import { MAX_BODY_BYTES } from "./http.js";
import { schema } from "./schema.js";
import type { ApiServices } from "./services.js";

type Connection = SocketContext<Record<string, unknown> | undefined, Extra>;

/** A socket with a bad credential stays just long enough to be told so, with a code. */
const STRANGER_GRACE_MS = 3_000;

/** GraphQL over WebSocket, on the same path as HTTP. */
export function attachWebSocket(server: Server, path: string, services: ApiServices) {
  const sockets = new WebSocketServer({ server, path, maxPayload: MAX_BODY_BYTES });
  const present = (errors: readonly GraphQLError[]) =>
    errors.map((error) => presentError(error, services.logger));
  const authenticatorOf = ({ connectionParams, extra }: Connection) =>
    authenticator(services, extra.request, connectionParams?.authorization);

  async function admit(connection: Connection): Promise<void> {
    const { socket } = connection.extra;
    const authenticate = authenticatorOf(connection);
    const actor = await authenticate().catch(() => undefined);
    if (socket.readyState !== socket.OPEN) return;
    const expel = (reason: string) => {
      socket.close(CloseCode.Forbidden, reason);
    };
    if (actor) socket.once("close", watchAccess(services, actor, authenticate, expel));
    else setTimeout(expel, STRANGER_GRACE_MS, "no valid credential").unref();
  }

  async function prepare(
    connection: Connection,
    { query, variables, operationName }: SubscribePayload,
  ) {
    const contextValue = createContext({ ...services, authenticate: authenticatorOf(connection) });
    await contextValue.actor();
    const document = parse(query);
    const errors = validate(schema, document);
    if (errors.length > 0) return errors;
    return { schema, document, operationName, variableValues: variables, contextValue };
  }

  const { dispose } = useServer(
    {
      onConnect: admit,
      onSubscribe: (connection, _id, payload) =>
        prepare(connection, payload).catch((error: unknown) => [locatedError(error, undefined)]),
      onNext: (_connection, _id, _payload, _args, { data, errors }) => ({
        data,
        errors: errors && present(errors),
      }),
      onError: (_connection, _id, _payload, errors) => present(errors),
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
