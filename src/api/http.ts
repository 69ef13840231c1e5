import { ApolloServer } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { expressMiddleware } from "@as-integrations/express5";
import express, { type Request } from "express";
import { GraphQLError } from "graphql";
import { Unauthenticated } from "../net/errors.js";
import { type Context, createContext } from "../platform/graphql/context.js";
import { authenticate } from "../workflows/authenticate.js";
import { presentError } from "./errors.js";
import { schema } from "./schema.js";
import type { ApiServices } from "./services.js";

export const MAX_BODY_BYTES = 8 * 1024 * 1024;

/** GraphQL over HTTP. */
export async function createHttpEndpoint(services: ApiServices) {
  const { database, logger } = services;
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
  async function contextOf({ headers: { authorization } }: Request): Promise<Context> {
    const ctx = createContext({
      ...services,
      authenticate: () => authenticate(database, authorization),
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
      expressMiddleware(apollo, { context: ({ req }) => contextOf(req) }),
    );
  return { router, close: () => apollo.stop() };
}
