import type { ErrorRequestHandler } from "express";
import { GraphQLError, type GraphQLFormattedError } from "graphql";
import {
  type ErrorCode,
  InvalidInput,
  messageOf,
  PeerloomError,
  RateLimited,
} from "../net/errors.js";
import type { Logger } from "../platform/logger.js";

function rootCause(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError
    ? rootCause(error.originalError)
    : error;
}

/** What a client is told. A fault of ours is logged, and only the id of the log line goes out. */
export function presentError(error: unknown, logger: Logger): GraphQLFormattedError {
  const cause = rootCause(error);
  const { message, locations, path, extensions } =
    error instanceof GraphQLError ? error : new GraphQLError("");
  if (cause instanceof PeerloomError) {
    const problems = cause instanceof InvalidInput && { problems: cause.problems };
    return {
      message: cause.message,
      locations,
      path,
      extensions: { code: cause.code, ...problems },
    };
  }
  // Errors raised before any resolver ran are about the request itself.
  if (cause instanceof GraphQLError && !path) {
    const code = cause.extensions.code ?? extensions.code ?? "BAD_USER_INPUT";
    return { message, locations, extensions: { code } };
  }
  const errorId = crypto.randomUUID();
  logger.error({ err: cause, errorId, path }, "a request failed");
  return {
    message: "something went wrong on the server; its log has the details under this errorId",
    locations,
    path,
    extensions: { code: "INTERNAL_SERVER_ERROR", errorId },
  };
}

const STATUSES: Record<ErrorCode, number> = {
  BAD_USER_INPUT: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  RATE_LIMITED: 429,
  UNAVAILABLE: 503,
};

/** A request that fails outside GraphQL is still answered in GraphQL's shape. */
export function answerError(logger: Logger): ErrorRequestHandler {
  return (error: unknown, _request, response, next) => {
    const unreadable = error instanceof Error && "status" in error && Number(error.status) < 500;
    if (response.headersSent) {
      next(error);
    } else if (unreadable) {
      const refusal = { message: messageOf(error), extensions: { code: "BAD_REQUEST" } };
      response.status(Number(error.status)).json({ errors: [refusal] });
    } else {
      if (error instanceof RateLimited)
        response.set("retry-after", String(error.retryAfterSeconds));
      response.status(error instanceof PeerloomError ? STATUSES[error.code] : 500);
      response.json({ errors: [presentError(error, logger)] });
    }
  };
}
