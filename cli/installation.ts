import { issueAdminToken } from "../src/modules/identity/service.js";
import { Unavailable } from "../src/net/errors.js";
import { type Closers, createClosers } from "../src/platform/closers.js";
import { type Config, type ConfigFlags, loadConfig } from "../src/platform/config.js";
import { SYSTEM, type Tx } from "../src/platform/database/database.js";
import {
  defaultDataDir,
  findEmbeddedPostgres,
  startEmbeddedPostgres,
} from "../src/platform/embedded-postgres/index.js";
import { createLogger } from "../src/platform/logger.js";
import { openRuntime, type Runtime } from "../src/platform/runtime.js";

export interface Installation {
  config: Config;
  dataDir: string;
  runtime: Runtime;
  /** What is added here is closed when the command ends. */
  parts: Closers;
}

export interface InstallationOptions {
  flags: ConfigFlags;
  name: "server" | "demo";
  /** Whether the command runs the embedded Postgres itself, or uses one that is running. */
  embedded: "start" | "join";
}

/** Opens the database and the queues, does the command's work, and closes all that was opened. */
export async function withInstallation(
  { flags, name, embedded }: InstallationOptions,
  work: (installation: Installation) => Promise<void>,
): Promise<void> {
  const config = loadConfig(process.env, flags);
  const dataDir = config.dataDir ?? defaultDataDir(name);
  const parts = createClosers();

  async function embeddedUrl(): Promise<string> {
    if (embedded === "join") {
      const running = await findEmbeddedPostgres(dataDir);
      if (running) return running;
      throw new Unavailable(
        `no database: set DATABASE_URL, or first start \`peerloom serve\` on the data folder ${dataDir}`,
      );
    }
    const postgres = await startEmbeddedPostgres(dataDir);
    parts.add({ close: () => postgres.stop() });
    return postgres.url;
  }

  try {
    const databaseUrl = config.databaseUrl ?? (await embeddedUrl());
    const logger = createLogger(config.logLevel);
    const runtime = parts.add(await openRuntime({ ...config, databaseUrl }, logger));
    await work({ config, dataDir, runtime, parts });
  } finally {
    await parts.close();
  }
}

/** One transaction with the rights of whoever runs the server. */
export async function asOperator<T>(runtime: Runtime, work: (tx: Tx) => Promise<T>): Promise<T> {
  const database = runtime.openDatabase({ connections: 1, statementTimeoutMs: 10_000 });
  return database.transaction(SYSTEM, work).finally(() => database.close());
}

export async function newAdminToken(runtime: Runtime, name: string): Promise<string> {
  return (await asOperator(runtime, (tx) => issueAdminToken(tx, name))).secret;
}
