import { identifyBySession, identifyByToken } from "../modules/identity/service.js";
import { seatsOf } from "../modules/registry/service.js";
import type { Actor } from "../platform/access/actor.js";
import { type Database, SYSTEM } from "../platform/database/database.js";

export interface Credential {
  kind: "token" | "session";
  secret: string;
}

const IDENTIFY = { token: identifyByToken, session: identifyBySession };

/** Finds who a caller is, and the ASes for which they speak. */
export function authenticate(database: Database, { kind, secret }: Credential): Promise<Actor> {
  return database.transaction(SYSTEM, async (tx) => {
    const identity = await IDENTIFY[kind](tx, secret);
    return { ...identity, seats: await seatsOf(tx, identity) };
  });
}
