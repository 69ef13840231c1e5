import type { TypedDocumentNode } from "@graphql-typed-document-node/core";
import { print } from "graphql";
import { CloseCode, createClient as createSocket, type Client as Socket } from "graphql-ws";
import WebSocket from "ws";
import { z } from "zod";
import {
  ERROR_CODES,
  InvalidInput,
  messageOf,
  PeerloomError,
  quote,
  Unavailable,
} from "../net/errors.js";

/** The API as the command line and the demo's members use it. A refusal is a `PeerloomError`. */
export interface Client {
  request<Data, Variables>(
    operation: TypedDocumentNode<Data, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<Data>;
  /** Ends when the client is closed, and throws if the connection is lost. */
  subscribe<Data, Variables extends Record<string, unknown>>(
    operation: TypedDocumentNode<Data, Variables>,
    variables: NoInfer<Variables>,
  ): AsyncIterable<Data>;
  close(): Promise<void>;
}

const REQUEST_TIMEOUT_MS = 120_000;

const Errors = z.array(
  z.object({ message: z.string(), extensions: z.object({ code: z.string() }).optional() }),
);

interface Reply<Data> {
  data?: Data | null;
  errors?: z.infer<typeof Errors>;
}

/** How the server closes the socket of a caller whose access has been taken away. */
const Expulsion = z.object({ code: z.literal(CloseCode.Forbidden), reason: z.string() });

/** The server vouches for the shape of `data`, through the schema that typed the operation. */
function parseReply<Data>(reply: unknown): z.ZodSafeParseResult<Reply<Data>> {
  const data = z.custom<Data>((value) => typeof value === "object" && value !== null);
  return z.object({ data: data.nullish(), errors: Errors.optional() }).safeParse(reply);
}

function refusal(code: string | undefined, message: string): PeerloomError {
  return new PeerloomError(ERROR_CODES.find((known) => known === code) ?? "UNAVAILABLE", message);
}

function errorOf(errors: z.infer<typeof Errors>): PeerloomError {
  return refusal(errors[0]?.extensions?.code, errors.map(({ message }) => message).join("\n"));
}

export function createClient({ url, token }: { url: string; token: string }): Client {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
    throw new InvalidInput(`${quote(url)} is not an address such as http://127.0.0.1:4000/graphql`);
  }
  if (!/^[!-~]+$/.test(token.trim()))
    throw new InvalidInput("the token has characters that no token has");
  const authorization = `Bearer ${token.trim()}`;
  let socket: Socket | undefined;

  function dataOf<Data>(parsed: z.ZodSafeParseResult<Reply<Data>>): Data {
    if (parsed.data?.errors) throw errorOf(parsed.data.errors);
    if (parsed.data?.data) return parsed.data.data;
    throw new Unavailable(
      `${url} did not answer as Peerloom's GraphQL address does; it ends in /graphql`,
    );
  }

  function unreachable(error: unknown): PeerloomError {
    const cause = error instanceof Error && error.cause ? error.cause : error;
    const why = cause instanceof Error ? messageOf(cause) : "the connection closed";
    return new Unavailable(`cannot reach ${url}: ${why}`);
  }

  return {
    async request(operation, variables) {
      const response = await fetch(url, {
        method: "POST",
        headers: { authorization, "content-type": "application/json" },
        body: JSON.stringify({ query: print(operation), variables }),
        signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
      }).catch((error: unknown) => {
        throw unreachable(error);
      });
      return dataOf(parseReply(await response.json().catch(() => undefined)));
    },
    async *subscribe(operation, variables) {
      socket ??= createSocket({
        url: url.replace(/^http/, "ws"),
        webSocketImpl: WebSocket,
        connectionParams: { authorization },
        // A silent retry would resubscribe from the first cursor, not from the latest.
        retryAttempts: 0,
      });
      try {
        for await (const reply of socket.iterate({ query: print(operation), variables }))
          yield dataOf(parseReply(reply));
      } catch (error) {
        const errors = Errors.safeParse(error);
        if (errors.success) throw errorOf(errors.data);
        const expulsion = Expulsion.safeParse(error);
        if (expulsion.success) throw refusal("FORBIDDEN", expulsion.data.reason);
        throw error instanceof PeerloomError ? error : unreachable(error);
      }
    },
    async close() {
      // It rejects if the connection was never made, which leaves nothing to close.
      await Promise.resolve(socket?.dispose()).catch(() => undefined);
    },
  };
}

interface Refusal {
  code: string;
  message: string;
}

function isAccepted<Result extends object>(result: Result): result is Exclude<Result, Refusal> {
  return !("code" in result && "message" in result);
}

/** A mutation's result, which must select `... on Error { code message }`, or its refusal thrown. */
export function accepted<Result extends object>(result: Result): Exclude<Result, Refusal> {
  if (isAccepted(result)) return result;
  const { code, message } = z.object({ code: z.string(), message: z.string() }).parse(result);
  throw refusal(code, message);
}
