import type { ErrorRequestHandler } from "express";
import { GraphQLError, type GraphQLFormattedError, Kind } from "graphql";
import { v7 as uuid } from "uuid";
import { type ErrorCode, InvalidInput, PeerloomError, RateLimited } from "../net/errors.js";
import type { Logger } from "../platform/logger.js";
import { explainDatabaseFault } from "./database-faults.js";
import { InvalidQuery } from "./limits/operation.js";

/** Where the faults of one request are written. */
export interface RequestLog {
  logger: Logger;
  requestId: string;
}

/** One failed statement fails every field that waited for it, but is logged once. */
const loggedFor = new WeakMap<object, string>();

function rootCause(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError
    ? rootCause(error.originalError)
    : error;
}

function detailsOf(error: PeerloomError) {
  if (error instanceof InvalidInput) return { problems: error.problems };
  return error instanceof RateLimited ? { retryAfterSeconds: error.retryAfterSeconds } : {};
}

/** Logs a failure that no rule foresaw, and says no more of it than its kind. */
function presentFault(cause: unknown, { logger, requestId }: RequestLog) {
  const known = explainDatabaseFault(cause);
  if (!(cause instanceof Error) || loggedFor.get(cause) !== requestId) {
    logger[known ? "warn" : "error"]({ err: cause, requestId }, "a request failed");
    if (cause instanceof Error) loggedFor.set(cause, requestId);
  }
  return {
    message:
      known?.message ??
      "something went wrong on the server; its log has the details under this requestId",
    extensions: { code: known?.code ?? "INTERNAL_SERVER_ERROR", requestId },
  };
}

/** What a client is told. `requestFault` is the code for a fault of the request that has none. */
export function presentError(
  error: unknown,
  log: RequestLog,
  requestFault = "BAD_USER_INPUT",
): GraphQLFormattedError {
  const cause = rootCause(error);
  const { message, locations, path, extensions } =
    error instanceof GraphQLError ? error : new GraphQLError("");
  if (cause instanceof PeerloomError) {
    const details = { code: cause.code, ...detailsOf(cause) };
    return { message: cause.message, locations, path, extensions: details };
  }
  // Errors raised before any resolver ran, or over a variable's value, are about the request itself.
  if (cause instanceof GraphQLError && (!path || cause.nodes?.[0]?.kind === Kind.VARIABLE)) {
    const code = cause.extensions.code ?? extensions.code ?? requestFault;
    return { message, locations, path, extensions: { code } };
  }
  return { ...presentFault(cause, log), locations, path };
}

/** What a client is told of a request that did not run. */
export function presentRefusal(error: unknown, log: RequestLog): GraphQLFormattedError[] {
  const cause = rootCause(error);
  return cause instanceof InvalidQuery
    ? cause.errors.map((each) => presentError(each, log, cause.code))
    : [presentError(error, log)];
}

/** Any other code is a fault of the request: 400. */
const STATUSES = new Map<unknown, number>(
  Object.entries({
    UNAUTHENTICATED: 401,
    FORBIDDEN: 403,
    NOT_FOUND: 404,
    CONFLICT: 409,
    REQUEST_TOO_LARGE: 413,
    RATE_LIMITED: 429,
    TOO_MANY_OPERATIONS: 429,
    INTERNAL_SERVER_ERROR: 500,
    UNAVAILABLE: 503,
    STATEMENT_TIMEOUT: 503,
  } satisfies Partial<Record<ErrorCode | "INTERNAL_SERVER_ERROR", number>>),
);

/** Express and its body parser mark the errors whose messages are meant for the client. */
function unreadable(error: unknown): { refusal: PeerloomError; status: number } | undefined {
  if (!(error instanceof Error && "expose" in error && error.expose && "status" in error)) {
    return undefined;
  }
  const refusal =
    "limit" in error
      ? new PeerloomError("REQUEST_TOO_LARGE", `the body is over ${Number(error.limit)} bytes`)
      : new PeerloomError("BAD_REQUEST", error.message);
  return { refusal, status: Number(error.status) };
}

/** A request that fails outside GraphQL is still answered in GraphQL's shape. */
export function answerError(logger: Logger): ErrorRequestHandler {
  return (error: unknown, request, response, next) => {
    if (response.headersSent) {
      next(error);
      return;
    }
    const { refusal = error, status } = unreadable(error) ?? {};
    const requestId = response.get("x-request-id") ?? uuid();
    const errors = presentRefusal(refusal, { logger, requestId });
    if (error instanceof RateLimited) response.set("retry-after", String(error.retryAfterSeconds));
    response
      .status(status ?? STATUSES.get(errors[0]?.extensions?.code) ?? 400)
      .type(request.accepts("application/json", "application/graphql-response+json") || "json")
      .json({ errors });
  };
}
