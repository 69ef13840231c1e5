import { z } from "zod";
import { PeerloomError, Unavailable } from "../net/errors.js";

/** Prisma and its adapter wrap a driver's error in several ways, or not at all. */
const Layer = z.object({
  code: z.unknown().optional(),
  originalCode: z.unknown().optional(),
  kind: z.unknown().optional(),
  severity: z.unknown().optional(),
  message: z.unknown().optional(),
  cause: z.unknown().optional(),
  meta: z.object({ driverAdapterError: z.unknown().optional() }).optional(),
});

const MOST_LAYERS = 5;
const QUERY_CANCELED = /^57014$/;

const UNREACHABLE = [
  // SQLSTATEs for a connection that failed, was refused or was ended.
  /^(08...|28...|3D000|53300|57P0.|FATAL)$/,
  /^(ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)$/,
  /^(DatabaseNotReachable|ConnectionClosed|SocketTimeout|TlsConnectionError)$/,
  // These have no code of their own.
  /^(Connection terminated|timeout exceeded when trying to connect|Client has encountered a connection error)/,
  /Unable to start a transaction in the given time/,
];

function signsOf(error: unknown, layers = MOST_LAYERS): string[] {
  const { data } = Layer.safeParse(error);
  if (!data || layers === 0) return [];
  const { cause, meta, ...signs } = data;
  return [
    ...Object.values(signs).filter((sign) => typeof sign === "string"),
    ...signsOf(meta?.driverAdapterError ?? cause, layers - 1),
  ];
}

/** What a caller may know of a failure that is the database's state, and not our bug. */
export function explainDatabaseFault(error: unknown): PeerloomError | undefined {
  const signs = signsOf(error);
  const shows = (pattern: RegExp) => signs.some((sign) => pattern.test(sign));
  if (shows(QUERY_CANCELED)) {
    const message = "the database took too long over this; ask for less, or try again";
    return new PeerloomError("STATEMENT_TIMEOUT", message);
  }
  if (UNREACHABLE.some(shows)) return new Unavailable("the database cannot be reached; try again");
  return undefined;
}
