import type { Socket } from "node:net";
import { CloseCode, MessageType, parseMessage, type WebSocket as Transport } from "graphql-ws";
import type { WebSocket } from "ws";
import { MAX_ANONYMOUS_BODY_BYTES } from "./text.js";

const MESSAGE_TOO_BIG = 1009;
const KEEP_ALIVE_MS = 30_000;
const CLOSE_GRACE_MS = 3_000;

export interface BoundedSocket extends Transport {
  send(data: string): Promise<void>;
  close(code?: number, reason?: string): void;
  /** Lifts the limit on the size of a stranger's messages. */
  trust(): void;
}

/**
 * A socket for `graphql-ws` whose peer cannot make the server hold much. The library's own adapter
 * reads without limit, prints stack traces, and puts errors' messages in close reasons.
 */
export function boundSocket(
  socket: WebSocket,
  wire: Socket,
  onFault: (error: unknown) => string,
): BoundedSocket {
  let trusted = false;
  let untrustedBytes = 0;
  const isOpen = () => socket.readyState === socket.OPEN;

  function close(code?: number, reason?: string): void {
    if (!isOpen()) return;
    socket.close(code, reason);
    setTimeout(socket.terminate.bind(socket), CLOSE_GRACE_MS).unref();
  }

  // `ws` has already closed a socket that sent a bad or oversized frame, with the code for it.
  socket.on("error", () => undefined);
  wire.on("data", ({ length }: Buffer) => {
    // `ws` has one size limit for all, and gathers a whole message before it shows any.
    if (!trusted && (untrustedBytes += length) > 4 * MAX_ANONYMOUS_BODY_BYTES) {
      close(MESSAGE_TOO_BIG);
      socket.pause();
    } else if (wire.writableNeedDrain && !socket.isPaused) {
      // A peer that does not read its answers is not listened to until it does.
      socket.pause();
      wire.once("drain", socket.resume.bind(socket));
    }
  });
  dropWhenSilent(socket);

  return {
    protocol: socket.protocol,
    close,
    trust() {
      trusted = true;
    },
    // A subscription waits for this before it takes its next event.
    send: (data) =>
      new Promise((resolve) => {
        socket.send(data, () => {
          resolve();
        });
      }),
    onMessage(handle) {
      socket.on("message", (data: Buffer) => {
        if (!trusted && data.length > MAX_ANONYMOUS_BODY_BYTES) close(MESSAGE_TOO_BIG);
        if (!isOpen()) return;
        const text = data.toString();
        handle(text).catch((error: unknown) => {
          if (isOperation(text)) close(CloseCode.InternalServerError, onFault(error));
          else close(CloseCode.BadRequest, "Invalid message received");
        });
      });
    },
  };
}

/** Any other message fails only by its sender's fault: it is a server's, or cannot be echoed. */
function isOperation(text: string): boolean {
  return parseMessage(text).type === MessageType.Subscribe;
}

function dropWhenSilent(socket: WebSocket): void {
  let answered = true;
  const timer = setInterval(() => {
    if (answered) socket.ping();
    else socket.terminate();
    answered = false;
  }, KEEP_ALIVE_MS);
  socket.on("pong", () => (answered = true));
  socket.once("close", () => {
    clearInterval(timer);
  });
}
