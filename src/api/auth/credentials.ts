import type { IncomingMessage } from "node:http";
import { Forbidden, Unauthenticated } from "../../net/errors.js";
import type { Actor } from "../../platform/access/actor.js";
import type { Config } from "../../platform/config.js";
import { authenticate, type Credential } from "../../workflows/authenticate.js";
import type { ApiServices } from "../services.js";
import { sessionCookie } from "./cookies.js";

/**
 * A browser sends its cookies with requests that other sites make, but says who is asking. A page
 * on another port or subdomain is another site here, though `SameSite` lets it through.
 */
export function requireOwnPage({ headers, method }: IncomingMessage, { publicUrl }: Config): void {
  const { origin, host = "" } = headers;
  const own = publicUrl ? [publicUrl] : [`http://${host}`, `https://${host}`];
  const isOwn =
    origin === undefined
      ? method === "GET" && headers["sec-fetch-site"] === "same-origin"
      : own.includes(origin);
  if (!isOwn)
    throw new Forbidden("a login works only from this site's own pages; scripts use a token");
}

function credentialOf(
  request: IncomingMessage,
  authorization: unknown,
  config: Config,
): Credential {
  const session = sessionCookie(config).read(request);
  if (authorization === undefined && session !== undefined) {
    requireOwnPage(request, config);
    return { kind: "session", secret: session };
  }
  const secret = typeof authorization === "string" && /^Bearer +(\S+) *$/i.exec(authorization)?.[1];
  if (secret) return { kind: "token", secret };
  throw new Unauthenticated('log in, or send a token as "Authorization: Bearer <token>"');
}

/** Finds the caller afresh at each call. A token, if one is given, wins over a session's cookie. */
export function authenticator(
  { database, config }: ApiServices,
  request: IncomingMessage,
  authorization: unknown,
): () => Promise<Actor> {
  return async () => authenticate(database, credentialOf(request, authorization, config));
}
