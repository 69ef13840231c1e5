import type { IncomingMessage, Server } from "node:http";
import { CloseCode, handleProtocols, makeServer } from "graphql-ws";
import { v7 as uuid } from "uuid";
import { type WebSocket, WebSocketServer } from "ws";
import { PeerloomError } from "../net/errors.js";
import { watchAccess } from "./auth/access-watch.js";
import { authenticator } from "./auth/credentials.js";
import { presentError } from "./errors.js";
import { boundSocket } from "./limits/socket.js";
import { MAX_BODY_BYTES } from "./limits/text.js";
import type { ApiServices } from "./services.js";
import { createSocketOperations, type SocketCaller } from "./socket-operations.js";

/** A socket with a bad credential stays just long enough to be told so, with a code. */
const STRANGER_GRACE_MS = 3_000;

const GOING_AWAY = 1001;
const TRY_AGAIN_LATER = 1013;

/** GraphQL over WebSocket, on the same path as HTTP. */
export function attachWebSocket(server: Server, path: string, services: ApiServices) {
  const options = { server, path, handleProtocols, maxPayload: MAX_BODY_BYTES };
  const sockets = new WebSocketServer(options);
  sockets.on("connection", (socket, request) => {
    serve(services, socket, request);
  });
  sockets.on("error", (error) => {
    services.logger.error({ err: error }, "the server could not take a connection");
  });
  return {
    async close() {
      const closed = new Promise((resolve) => {
        sockets.close(resolve);
      });
      for (const socket of sockets.clients) {
        socket.close(GOING_AWAY, "Going away");
        socket.terminate();
      }
      await closed;
    },
  };
}

function serve(services: ApiServices, socket: WebSocket, request: IncomingMessage): void {
  const { logger } = services;
  const bounded = boundSocket(socket, request.socket, (error) => closingFor(error).reason);
  let caller: SocketCaller = {
    authenticate: authenticator(services, request, undefined),
    quota: services.quotaOf(undefined, request),
  };

  /** A close reason is an error's code, and the id of its log line if it has one. */
  function closingFor(error: unknown) {
    const { code, requestId } = presentError(error, { logger, requestId: uuid() }).extensions ?? {};
    return {
      code: code === "INTERNAL_SERVER_ERROR" ? CloseCode.InternalServerError : TRY_AGAIN_LATER,
      reason: [code, requestId].filter((part) => typeof part === "string").join(" "),
    };
  }

  function expel(reason: string): void {
    bounded.close(CloseCode.Forbidden, reason);
  }

  async function admit(authorization: unknown): Promise<void> {
    const authenticate = authenticator(services, request, authorization);
    const actor = await authenticate().catch((error: unknown) => {
      if (error instanceof PeerloomError) return undefined;
      throw error;
    });
    caller = { authenticate, quota: services.quotaOf(actor, request) };
    await caller.quota.countRequest();
    if (socket.readyState !== socket.OPEN) return;
    socket.once("close", caller.quota.hold("sockets"));
    if (actor) {
      bounded.trust();
      socket.once("close", watchAccess(services, actor, authenticate, expel));
    } else {
      setTimeout(expel, STRANGER_GRACE_MS, "no valid credential").unref();
    }
  }

  const operations = createSocketOperations(services, () => caller);
  const closed = makeServer({
    ...operations.hooks,
    onConnect: ({ connectionParams }) =>
      admit(connectionParams?.authorization).catch((error: unknown) => {
        const { code, reason } = closingFor(error);
        bounded.close(code, reason);
        return false;
      }),
  }).opened(bounded, undefined);
  socket.once("close", () => {
    Promise.all([closed(), operations.stopSubscriptions()]).catch((error: unknown) => {
      logger.error({ err: error }, "could not end a socket's subscriptions");
    });
  });
}
