import type { IncomingMessage } from "node:http";
import { PeerloomError } from "../../net/errors.js";
import type { Actor } from "../../platform/access/actor.js";
import type { Config } from "../../platform/config.js";
import type { RateLimiter } from "../../platform/rate-limit.js";
import { addressOf } from "./address.js";

/** What one caller may hold at once in one process, over both transports. */
export const MAX_OPEN = { operations: 100, subscriptions: 100, sockets: 200 };

type Held = keyof typeof MAX_OPEN;

const CODES = {
  operations: "TOO_MANY_OPERATIONS",
  subscriptions: "TOO_MANY_SUBSCRIPTIONS",
  sockets: "TOO_MANY_SOCKETS",
} as const;

/** One caller's share of the server. */
export interface Quota {
  countRequest(): Promise<void>;
  /** Takes a place, or refuses. The function gives it back, however often it is called. */
  hold(what: Held): () => void;
}

/** A token or a user has its own quota. Anyone else shares that of their address. */
export type QuotaOf = (actor: Actor | undefined, request: IncomingMessage) => Quota;

export function createQuotas(rates: RateLimiter, config: Config): QuotaOf {
  const holders = new Map<string, Set<object>>();

  function hold(caller: string, what: Held): () => void {
    const key = `${what} ${caller}`;
    const places = holders.get(key) ?? new Set();
    if (places.size >= MAX_OPEN[what]) {
      const message = `at most ${MAX_OPEN[what]} ${what} may be open at once; let one end first`;
      throw new PeerloomError(CODES[what], message);
    }
    const place = {};
    holders.set(key, places.add(place));
    return () => {
      if (places.delete(place) && places.size === 0) holders.delete(key);
    };
  }

  return (actor, request) => {
    const caller = actor?.id ?? addressOf(request, config.trustedProxies);
    return {
      countRequest: () => rates.count(caller, actor ? config.rateLimit : config.anonymousRateLimit),
      hold: (what) => hold(caller, what),
    };
  };
}
