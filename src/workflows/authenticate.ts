import { identifyByToken } from "../modules/identity/service.js";
import { seatsOf } from "../modules/registry/service.js";
import { Unauthenticated } from "../net/errors.js";
import type { Actor } from "../platform/access/actor.js";
import { type Database, SYSTEM } from "../platform/database/database.js";

/** Finds who a caller is, and the ASes for which they speak, from an `Authorization` value. */
export async function authenticate(database: Database, authorization: unknown): Promise<Actor> {
  const match = typeof authorization === "string" && /^Bearer +(\S+) *$/i.exec(authorization);
  const secret = match && match[1];
  if (!secret) throw new Unauthenticated('send a token, as "Authorization: Bearer <token>"');
  return database.transaction(SYSTEM, async (tx) => {
    const identity = await identifyByToken(tx, secret);
    return { ...identity, seats: await seatsOf(tx, identity) };
  });
}
