import { ApolloServer } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { expressMiddleware } from "@as-integrations/express5";
import express, { type Request, type Response } from "express";
import { GraphQLError } from "graphql";
import { Unauthenticated } from "../net/errors.js";
import { type Context, createContext } from "../platform/graphql/context.js";
import { authenticator } from "./auth/credentials.js";
import { presentError } from "./errors.js";
import { schema } from "./schema.js";
import type { ApiServices } from "./services.js";

export const MAX_BODY_BYTES = 8 * 1024 * 1024;

/** GraphQL over HTTP. */
export async function createHttpEndpoint(services: ApiServices) {
  const { logger } = services;
  const apollo = new ApolloServer<Context>({
    schema,
    logger,
    introspection: true,
    persistedQueries: false,
    stopOnTerminationSignals: false,
    csrfPrevention: { requestHeaders: ["authorization", "apollo-require-preflight"] },
    formatError: (_, error) => presentError(error, logger),
    plugins: [
      ApolloServerPluginCacheControlDisabled(),
      ApolloServerPluginLandingPageDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
    ],
  });
  await apollo.start();

  /** Without a token, a caller can still read the schema. A wrong one is refused outright. */
  async function contextOf(request: Request, response: Response): Promise<Context> {
    const { authorization } = request.headers;
    const authenticate = authenticator(services, request, authorization);
    const ctx = createContext({
      ...services,
      authenticate,
      requestId: response.get("x-request-id"),
    });
    try {
      if (authorization !== undefined) await ctx.actor();
      return ctx;
    } catch (error) {
      if (!(error instanceof Unauthenticated)) throw error;
      throw new GraphQLError(error.message, {
        originalError: error,
        extensions: { http: { status: 401 } },
      });
    }
  }

  const router = express
    .Router()
    .use(
      express.json({ limit: MAX_BODY_BYTES }),
      expressMiddleware(apollo, { context: ({ req, res }) => contextOf(req, res) }),
    );
  return { router, close: () => apollo.stop() };
}
