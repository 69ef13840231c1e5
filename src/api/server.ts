import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { isIPv6 } from "node:net";
import express from "express";
import { v7 as uuid } from "uuid";
import { codeOf, messageOf, Unavailable } from "../net/errors.js";
import { assemble } from "../platform/closers.js";
import type { Config } from "../platform/config.js";
import { SYSTEM } from "../platform/database/database.js";
import { startEngines } from "../platform/engines/engines.js";
import { openEventHub } from "../platform/events/hub.js";
import { packagePath } from "../platform/package-files.js";
import type { Runtime } from "../platform/runtime.js";
import { createAuthRoutes } from "./auth/routes.js";
import { answerError } from "./errors.js";
import { createHttpEndpoint } from "./http.js";
import { createQuotas } from "./limits/quotas.js";
import { createTurns } from "./limits/turns.js";
import type { ApiServices } from "./services.js";
import { attachWebSocket } from "./websocket.js";

const CONNECTIONS = 10;

export interface Api {
  /** Where GraphQL is served. */
  url: string;
  close(): Promise<void>;
}

const GRAPHQL_PATH = "/graphql";
const CLOSE_GRACE_MS = 5_000;

const SECURITY_HEADERS = {
  "content-security-policy":
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src 'self' data:; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
};

export function startApi(runtime: Runtime, config: Config): Promise<Api> {
  return assemble(async (parts) => {
    const { logger } = runtime;
    const database = parts.add(
      runtime.openDatabase({
        connections: CONNECTIONS,
        statementTimeoutMs: config.statementTimeoutMs,
      }),
    );
    const hub = parts.add(await openEventHub(runtime.databaseUrl, logger));
    const rates = parts.add(await runtime.openRateLimiter());
    const engines = parts.add(startEngines(1));
    const services = {
      config,
      database,
      engines,
      hub,
      rates,
      logger,
      quotaOf: createQuotas(rates, config),
      takeTurn: createTurns(CONNECTIONS / 2),
    };
    const endpoint = parts.add(await createHttpEndpoint(services));
    const server = createServer(createApp(endpoint.router, services));
    const port = await listen(server, config);
    parts.add({ close: () => drain(server) });
    parts.add(attachWebSocket(server, GRAPHQL_PATH, services));
    return { url: `http://${reachableHost(config.host)}:${port}${GRAPHQL_PATH}` };
  });
}

function createApp(graphql: express.Router, services: ApiServices) {
  const { config, database, logger } = services;
  const app = express()
    .disable("x-powered-by")
    .disable("etag")
    .set("trust proxy", config.trustedProxies);
  app.use((_request, response, next) => {
    response.set({ ...SECURITY_HEADERS, "x-request-id": uuid() });
    next();
  });
  app.use(GRAPHQL_PATH, graphql);
  app.use("/auth", createAuthRoutes(services));
  app.use("/graphiql", express.static(packagePath("dist", "graphiql")));
  app.use("/login", express.static(packagePath("dist", "login")));
  app.get("/", (_request, response) => {
    response.redirect("/graphiql/");
  });
  app.get("/healthz", async (_request, response) => {
    await database.transaction(SYSTEM, () => Promise.resolve());
    response.json({ status: "ok" });
  });
  return app.use(answerError(logger));
}

/** Lets the requests in progress finish, within reason. */
async function drain(server: Server): Promise<void> {
  const idle = setInterval(server.closeIdleConnections.bind(server), 50);
  const impatience = setTimeout(server.closeAllConnections.bind(server), CLOSE_GRACE_MS);
  await once(server.close(), "close");
  clearInterval(idle);
  clearTimeout(impatience);
}

async function listen(server: Server, { host, port }: { host: string; port: number }) {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw new Unavailable(
      codeOf(error) === "EADDRINUSE"
        ? `port ${port} on ${host} is taken; choose another with --port, or 0 for any free one`
        : `cannot listen on ${host} port ${port}: ${messageOf(error)}`,
    );
  }
  const address = server.address();
  return typeof address === "object" && address ? address.port : port;
}

function reachableHost(host: string): string {
  if (host === "0.0.0.0" || host === "::") return "127.0.0.1";
  return isIPv6(host) ? `[${host}]` : host;
}
