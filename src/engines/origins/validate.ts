import type { Asn } from "../../net/asn.js";
import { parseNumber } from "../../net/number.js";
import { covers, lengthOf, type Prefix } from "../../net/prefix.js";
import type { AsnRange } from "./holdings.js";

export interface Route {
  prefix: Prefix;
  asn: Asn;
}

/** A validated ROA payload: `asn` may originate `prefix`, and its parts up to `maxLength`. */
export interface Roa extends Route {
  maxLength: number;
}

/** One of a holder's aggregated prefixes, and the AS numbers that the same holder has. */
export interface Delegation {
  rir: string;
  prefix: Prefix;
  asns: AsnRange[];
}

export interface Verdict {
  /** As RFC 6811 defines it. Delegations never change it. */
  rpkiState: "VALID" | "INVALID" | "NOT_FOUND";
  /** The public data that authorises the route, if any does. */
  basis: "ROA" | "DELEGATION" | null;
  reason: string;
  /** Those that cover the prefix: any that match first, then the most specific. */
  roas: Roa[];
}

/** RFC 6811, section 2; where that finds nothing, delegations. Unrelated entries are ignored. */
export function validateOrigin(route: Route, all: Roa[], delegations: Delegation[]): Verdict {
  const names = (roa: Roa) => roa.asn === route.asn && roa.asn !== 0;
  const matches = (roa: Roa) => names(roa) && lengthOf(route.prefix) <= roa.maxLength;
  const roas = all
    .filter(({ prefix }) => covers(prefix, route.prefix))
    .sort(
      (a, b) =>
        Number(matches(b)) - Number(matches(a)) ||
        lengthOf(b.prefix) - lengthOf(a.prefix) ||
        a.asn - b.asn ||
        b.maxLength - a.maxLength,
    );
  const [first] = roas;
  if (!first) return { rpkiState: "NOT_FOUND", roas, ...byDelegation(route, delegations) };
  if (matches(first)) return { rpkiState: "VALID", basis: "ROA", roas, reason: allowance(first) };

  const [tooShort] = roas.filter(names).sort((a, b) => b.maxLength - a.maxLength);
  const reason = tooShort
    ? `${allowance(tooShort)}, and /${lengthOf(route.prefix)} is longer`
    : `no ROA that covers it allows AS${route.asn}; ${allowance(first)}`;
  return { rpkiState: "INVALID", basis: null, roas, reason };
}

function allowance({ prefix, asn, maxLength }: Roa): string {
  return asn === 0
    ? `a ROA for ${prefix} names AS0, which allows nobody`
    : `a ROA for ${prefix} allows AS${asn} up to /${maxLength}`;
}

function byDelegation(
  { prefix, asn }: Route,
  all: Delegation[],
): Pick<Verdict, "basis" | "reason"> {
  const covering = all.filter((delegation) => covers(delegation.prefix, prefix));
  const own = covering.find(({ asns }) =>
    asns.some(({ first, last }) => first <= asn && asn <= last),
  );
  const [other] = covering;
  const finding = own
    ? `but ${own.rir} delegated both ${own.prefix} and AS${asn} to one holder`
    : other
      ? `and ${other.rir} delegated ${other.prefix} to a holder that does not have AS${asn} from it`
      : "and no loaded delegation gives all of it to one holder";
  return { basis: own ? "DELEGATION" : null, reason: `no ROA covers it, ${finding}` };
}

/** A ROA's maximum length lies between its prefix's length and its family's (RFC 9582). */
export function parseMaxLength(input: unknown, prefix: Prefix): number {
  const max = prefix.includes(":") ? 128 : 32;
  return parseNumber(input, { min: lengthOf(prefix), max, whole: true });
}
