import pg from "pg";
import { messageOf, Unavailable } from "../../net/errors.js";

const CONNECT_TIMEOUT_MS = 10_000;

/** Lends one connection of its own to a start-up task, or says why the server cannot be used. */
export async function withConnection<T>(
  url: string,
  use: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  });
  // A lost connection also fails the query in progress, which is where it is reported.
  client.on("error", () => undefined);
  try {
    await client.connect().catch((error: unknown) => {
      throw new Unavailable(
        `cannot connect to Postgres at ${client.host}:${client.port}: ${messageOf(error)}; ` +
          "check DATABASE_URL and that the server is running",
      );
    });
    return await use(client);
  } finally {
    await client.end();
  }
}
