import { isIP } from "node:net";
import { resolve } from "node:path";
import { z } from "zod";
import { InvalidInput, messageOf, quote, type Problem } from "../net/errors.js";
import { parsePrefix, type Prefix } from "../net/prefix.js";

const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;

export interface Config {
  /** Unset means the embedded Postgres. */
  databaseUrl?: string;
  /** Unset means that the queue lives in Postgres. */
  redisUrl?: string;
  host: string;
  port: number;
  /** An absolute path. Unset means the command's default folder. */
  dataDir?: string;
  logLevel: (typeof LOG_LEVELS)[number];
  workerConcurrency: number;
  /** The origin at which browsers reach the installation. Unset means whichever they ask for. */
  publicUrl?: string;
  /** How many reverse proxies stand in front, and so how much of `X-Forwarded-For` to believe. */
  trustedProxies: number;
  /** Requests a minute, for each token or user. */
  rateLimit: number;
  /** Requests a minute without a valid credential, for each address. */
  anonymousRateLimit: number;
  statementTimeoutMs: number;
  oidc?: { issuer: string; clientId: string; clientSecret: string };
  /** Where webhooks may go besides public addresses. */
  webhookAllowedNetworks?: Prefix[];
}

/** Command-line flags, which override the environment. */
export interface ConfigFlags {
  port?: string | number;
  host?: string;
  dataDir?: string;
}

/**
 * Reads every setting, and reports all the wrong ones together. To add a setting, give it a field
 * in `Config`, a line here, and a row in docs/operations.md.
 */
export function loadConfig(env: NodeJS.ProcessEnv, flags: ConfigFlags = {}): Config {
  const problems: Problem[] = [];

  function read<T>(name: string, schema: z.ZodType<T>, flag?: [string, unknown]): T | undefined {
    const [place, value] = flag && isSet(flag[1]) ? flag : [name, env[name]];
    if (!isSet(value)) return undefined;
    const result = schema.safeParse(String(value));
    problems.push(...(result.error?.issues ?? []).map(({ message }) => ({ place, message })));
    return result.data;
  }

  function readOidc(): Config["oidc"] {
    const names = ["ISSUER", "CLIENT_ID", "CLIENT_SECRET"].map((name) => `PEERLOOM_OIDC_${name}`);
    if (!names.some((name) => isSet(env[name]))) return undefined;
    for (const place of names.filter((name) => !isSet(env[name]))) {
      problems.push({ place, message: "OpenID Connect needs this too" });
    }
    const issuer = read("PEERLOOM_OIDC_ISSUER", issuerUrl);
    const clientId = read("PEERLOOM_OIDC_CLIENT_ID", z.string());
    const clientSecret = read("PEERLOOM_OIDC_CLIENT_SECRET", z.string());
    return issuer && clientId && clientSecret ? { issuer, clientId, clientSecret } : undefined;
  }

  const config: Config = {
    databaseUrl: read("DATABASE_URL", serverUrl("postgresql", "postgres")),
    redisUrl: read("REDIS_URL", serverUrl("redis", "rediss")),
    host: read("PEERLOOM_HOST", host, ["--host", flags.host]) ?? "127.0.0.1",
    port: read("PEERLOOM_PORT", wholeNumber(0, 65535), ["--port", flags.port]) ?? 4000,
    dataDir: read("PEERLOOM_DATA_DIR", folder, ["--data-dir", flags.dataDir]),
    logLevel: read("PEERLOOM_LOG_LEVEL", logLevel) ?? "info",
    workerConcurrency: read("PEERLOOM_WORKER_CONCURRENCY", wholeNumber(1, 64)) ?? 4,
    publicUrl: read("PEERLOOM_PUBLIC_URL", origin),
    trustedProxies: read("PEERLOOM_TRUSTED_PROXIES", wholeNumber(0, 8)) ?? 0,
    rateLimit: read("PEERLOOM_RATE_LIMIT", wholeNumber(1, 1e9)) ?? 6_000,
    anonymousRateLimit: read("PEERLOOM_ANONYMOUS_RATE_LIMIT", wholeNumber(1, 1e9)) ?? 1_200,
    statementTimeoutMs: read("PEERLOOM_STATEMENT_TIMEOUT_MS", wholeNumber(100, 600_000)) ?? 10_000,
    oidc: readOidc(),
    webhookAllowedNetworks: read("PEERLOOM_WEBHOOK_ALLOWED_NETWORKS", prefixList),
  };
  if (problems.length > 0) throw new InvalidInput(problems);
  return config;
}

function isSet(value: unknown): boolean {
  return value !== undefined && value !== "";
}

/** Shows the wrong value, unless it looks like a URL with a password put in the wrong setting. */
function isNot(what: string) {
  return {
    error: ({ input }: { input: unknown }) =>
      `${/@|:\/\//.test(String(input)) ? "the value" : quote(input)} is not ${what}`,
  };
}

const host = z
  .string()
  .refine(
    (text) => isIP(text) !== 0 || z.hostname().safeParse(text).success,
    isNot("an IP address or a host name"),
  );

const origin = z
  .string()
  .refine(
    (text) => /^https?:\/\/[^/?#@]+\/?$/.test(text) && URL.canParse(text),
    "must be a scheme and a host with no path, like https://peerloom.example.net",
  )
  .transform((text) => new URL(text).origin);

const issuerUrl = z
  .string()
  .refine(
    (text) =>
      /^(https:\/\/|http:\/\/(127\.0\.0\.1|localhost)(:\d+)?(\/|$))/.test(text) &&
      URL.canParse(text),
    "must be an https URL, or an http one on this host",
  );

const folder = z.string().transform((path) => resolve(path));

const prefixList = z.string().transform((text, ctx) =>
  (text.match(/[^\s,]+/g) ?? []).flatMap((each) => {
    try {
      return parsePrefix(each);
    } catch (error) {
      ctx.addIssue(each.includes("@") ? "the value is not a list of prefixes" : messageOf(error));
      return [];
    }
  }),
);

const logLevel = z.enum(LOG_LEVELS, isNot(`one of ${LOG_LEVELS.join(", ")}`));

function wholeNumber(least: number, most: number) {
  return z
    .string()
    .refine(
      (text) => /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most,
      isNot(`a whole number from ${least} to ${most}`),
    )
    .transform(Number);
}

function serverUrl(...schemes: [string, ...string[]]) {
  return z
    .string()
    .refine(
      (text) => URL.canParse(text) && schemes.some((scheme) => text.startsWith(`${scheme}://`)),
      `must be a URL like ${schemes[0]}://user:password@host:port/database, ` +
        "with any special characters in the password percent-encoded",
    );
}
