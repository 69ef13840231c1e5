import ipaddr from "ipaddr.js";
import { RateLimited } from "../../net/errors.js";
import { secondsAfter } from "../../net/time.js";
import type { Tx } from "../../platform/database/database.js";
import { hashSecret } from "./secrets.js";

export interface Attempt {
  email: string;
  /** The caller's network address. */
  address: string;
}

const WINDOW_SECONDS = 900;

/** The tightest limit is on the pair, so that one stranger cannot lock a user out. */
export const MOST_ATTEMPTS = { pair: 5, account: 50, address: 100 };

/** One IPv6 host can use any address of its /64. */
function networkOf(address: string): string {
  if (!ipaddr.isValid(address)) return address;
  const parsed = ipaddr.process(address);
  if (parsed instanceof ipaddr.IPv4) return parsed.toString();
  return new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0]).toRFC5952String();
}

function countersOf({ email, address }: Attempt) {
  const network = networkOf(address);
  return [
    { key: hashSecret(`pair ${network} ${email}`), most: MOST_ATTEMPTS.pair },
    { key: hashSecret(`account ${email}`), most: MOST_ATTEMPTS.account },
    { key: hashSecret(`address ${network}`), most: MOST_ATTEMPTS.address },
  ];
}

/**
 * Counts an attempt before its password is checked, so that guesses sent at once cannot slip past.
 * A refusal rolls the counts back: only attempts that were let through count.
 */
export async function countAttempt(tx: Tx, attempt: Attempt): Promise<void> {
  const now = new Date();
  for (const { key, most } of countersOf(attempt)) {
    const [counter] = await tx.db.$queryRaw<{ attempts: number; resetsAt: Date }[]>`
      INSERT INTO login_throttles AS old VALUES (${key}, 1, ${secondsAfter(now, WINDOW_SECONDS)})
      ON CONFLICT (key) DO UPDATE SET
        attempts = CASE WHEN old.resets_at <= ${now} THEN 1 ELSE old.attempts + 1 END,
        resets_at = CASE WHEN old.resets_at <= ${now} THEN excluded.resets_at ELSE old.resets_at END
      RETURNING attempts, resets_at AS "resetsAt"`;
    if (counter && counter.attempts > most) {
      const wait = Math.ceil((counter.resetsAt.getTime() - now.getTime()) / 1000);
      throw new RateLimited("attempts to log in", wait);
    }
  }
}

/** A right password is no guess. It clears the pair, but not what others have tried. */
export async function forgiveAttempt(tx: Tx, attempt: Attempt): Promise<void> {
  for (const [index, { key }] of countersOf(attempt).entries()) {
    const attempts = index === 0 ? 0 : { decrement: 1 };
    await tx.db.loginThrottle.updateMany({
      where: { key, attempts: { gt: 0 } },
      data: { attempts },
    });
  }
}
