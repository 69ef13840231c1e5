import { destination, pino, type LevelWithSilent, type Logger } from "pino";

export type { Logger };

const SECRET_FIELDS = ["password", "token", "adminToken", "secret", "authorization", "cookie"];
const URL_PASSWORD = /(:\/\/[^\s:/"\\]*:)[^\s/"\\]+@/g;
const BEARER_TOKEN = /(Bearer )[\w.~+/=-]+/g;

/** Writes JSON lines to standard error, which leaves standard output to a command's result. */
export function createLogger(level: LevelWithSilent): Logger {
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      redact: {
        paths: [
          ...SECRET_FIELDS.flatMap((field) => [field, `*.${field}`, `*.*.${field}`]),
          // pg hangs its whole client on a pool's error, and ioredis the arguments of AUTH.
          "err.client",
          "err.command.args",
        ],
        censor: "[redacted]",
      },
      hooks: {
        streamWrite: (line) =>
          line.replace(URL_PASSWORD, "$1[redacted]@").replace(BEARER_TOKEN, "$1[redacted]"),
      },
    },
    destination({ fd: process.stderr.fd, sync: true }),
  );
}
