import { mkdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import envPaths from "env-paths";
import { codeOf, messageOf, Unavailable } from "../../net/errors.js";
import { accountFor, isRoot } from "./account.js";
import { connectionUrl, prepareDatabaseFolder, requireOurMajor } from "./database-folder.js";
import { lockFolder, lockHolder } from "./folder-lock.js";
import { locatePrograms } from "./programs.js";
import { readyPort, startServer, stopOrphan } from "./server.js";

export interface EmbeddedPostgres {
  url: string;
  /** Ends any connection that is still open, and frees the data folder. */
  stop(): Promise<void>;
}

const DATABASE_FOLDER = "postgres";

/** Where a command keeps its data when it is not told. */
export function defaultDataDir(name: "server" | "demo"): string {
  const systemWide = isRoot() && !process.env.XDG_DATA_HOME;
  return join(systemWide ? "/var/lib/peerloom" : envPaths("peerloom", { suffix: "" }).data, name);
}

/** Runs a private Postgres on `dataDir`, creating the folder and the database when they are new. */
export async function startEmbeddedPostgres(dataDir: string): Promise<EmbeddedPostgres> {
  return inFolder(dataDir, async (absolute) => {
    const folder = join(absolute, DATABASE_FOLDER);
    await requireOurMajor(folder);
    await mkdir(absolute, { recursive: true, mode: 0o700 });
    const unlock = await lockFolder(absolute);
    try {
      const account = await accountFor(folder);
      const programs = await locatePrograms(account, absolute);
      await stopOrphan(folder);
      await prepareDatabaseFolder(folder, programs, account);
      const server = await startServer(folder, programs, account);
      let stopping: Promise<void> | undefined;
      return {
        url: await connectionUrl(folder, server.port),
        stop: () => (stopping ??= server.stop().finally(unlock)),
      };
    } catch (error) {
      await unlock();
      throw error;
    }
  });
}

/** The URL of the Postgres that another live Peerloom process runs on `dataDir`, if there is one. */
export async function findEmbeddedPostgres(dataDir: string): Promise<string | undefined> {
  return inFolder(dataDir, async (absolute) => {
    if ((await lockHolder(absolute)) === undefined) return undefined;
    const folder = join(absolute, DATABASE_FOLDER);
    const port = await readyPort(folder);
    return port === undefined ? undefined : connectionUrl(folder, port);
  });
}

/** Turns the file system's refusals, which the operator can put right, into messages for them. */
async function inFolder<T>(dataDir: string, use: (absolute: string) => Promise<T>): Promise<T> {
  const absolute = resolve(dataDir);
  try {
    return await use(absolute);
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error && codeOf(error))) throw error;
    throw new Unavailable(
      `cannot use the data folder ${absolute}: ${messageOf(error)}; ` +
        "give --data-dir a folder that you can write to",
    );
  }
}
