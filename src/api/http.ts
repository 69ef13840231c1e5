import { finished } from "node:stream/promises";
import { ApolloServer, type ApolloServerPlugin } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { expressMiddleware } from "@as-integrations/express5";
import express, { type NextFunction, type Request, type Response } from "express";
import { OperationTypeNode } from "graphql";
import { v7 as uuid } from "uuid";
import { PeerloomError } from "../net/errors.js";
import { type Context, createContext } from "../platform/graphql/context.js";
import type { Logger } from "../platform/logger.js";
import { authenticator } from "./auth/credentials.js";
import { presentError } from "./errors.js";
import { readParams } from "./http-params.js";
import { createMeter } from "./limits/cost.js";
import { checkOperation } from "./limits/operation.js";
import { MAX_ANONYMOUS_BODY_BYTES, MAX_BODY_BYTES } from "./limits/text.js";
import { schema } from "./schema.js";
import type { ApiServices } from "./services.js";

/** GraphQL over HTTP. */
export async function createHttpEndpoint(services: ApiServices) {
  const apollo = createApollo(services.logger);
  await apollo.start();

  /** Without a token, a caller can still read the schema. A wrong one is refused outright. */
  async function serve(request: Request, response: Response, next: NextFunction): Promise<void> {
    const { authorization } = request.headers;
    const ctx = createContext({
      ...services,
      authenticate: authenticator(services, request, authorization),
      requestId: response.get("x-request-id"),
      createMeter,
    });
    const actor = await ctx.actor().catch((error: unknown) => {
      if (error instanceof PeerloomError) return undefined;
      throw error;
    });
    const quota = services.quotaOf(actor, request);
    await quota.countRequest();
    if (authorization !== undefined) await ctx.actor();

    const release = quota.hold("operations");
    try {
      const mostBytes = actor ? MAX_BODY_BYTES : MAX_ANONYMOUS_BODY_BYTES;
      const { operation } = checkOperation(schema, await readParams(request, response, mostBytes));
      if (operation.operation === OperationTypeNode.SUBSCRIPTION) {
        throw new PeerloomError("BAD_REQUEST", "a subscription needs a WebSocket, on this path");
      }
      const execute = expressMiddleware(apollo, { context: () => Promise.resolve(ctx) });
      await execute(request, response, next);
      // An answer that the caller has not read is still in memory.
      await finished(response).catch(() => undefined);
    } finally {
      release();
    }
  }

  return { router: express.Router().use(allowMethods, serve), close: () => apollo.stop() };
}

function allowMethods({ method }: Request, response: Response, next: NextFunction): void {
  if (method === "GET" || method === "POST") {
    next();
  } else {
    const refusal = { message: "use GET or POST", extensions: { code: "BAD_REQUEST" } };
    response
      .status(405)
      .set("allow", "GET, POST")
      .json({ errors: [refusal] });
  }
}

function createApollo(logger: Logger): ApolloServer<Context> {
  // `formatError` is given an error, but not the request that it came from.
  const requestIds = new WeakMap<object, string>();
  const noteRequestIds: ApolloServerPlugin<Context> = {
    requestDidStart: () =>
      Promise.resolve({
        didEncounterErrors({ errors, contextValue }) {
          for (const error of errors) requestIds.set(error, contextValue.requestId);
          return Promise.resolve();
        },
      }),
  };
  return new ApolloServer<Context>({
    schema,
    logger,
    introspection: true,
    persistedQueries: false,
    stopOnTerminationSignals: false,
    // `checkOperation` has validated every query that gets here.
    dangerouslyDisableValidation: true,
    documentStore: null,
    csrfPrevention: { requestHeaders: ["authorization", "apollo-require-preflight"] },
    formatError(_, error) {
      const requestId = (error instanceof Error ? requestIds.get(error) : undefined) ?? uuid();
      return presentError(error, { logger, requestId });
    },
    plugins: [
      noteRequestIds,
      ApolloServerPluginCacheControlDisabled(),
      ApolloServerPluginLandingPageDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
    ],
  });
}
