import fc from "fast-check";

/** Everything lies in the last four bits of one block of each family, so that much overlaps. */
const FAMILIES = [
  { width: 32, address: (n) => `10.0.0.${n}` },
  { width: 128, address: (n) => `2001:db8::1${n.toString(16)}` },
];
const ADDRESSES = new Map();
const PREFIXES = FAMILIES.flatMap(({ width, address }) =>
  [0, 1, 2, 3, 4].flatMap((hostBits) =>
    Array.from({ length: 16 >> hostBits }, (_, index) => {
      const prefix = `${address(index << hostBits)}/${width - hostBits}`;
      const inside = Array.from({ length: 1 << hostBits }, (_, n) => (index << hostBits) + n);
      ADDRESSES.set(prefix, inside.map(address));
      return { prefix, width, hostBits };
    }),
  ),
);

export const addressesIn = (prefix) => ADDRESSES.get(prefix);

const ASNS = [0, 1, 2, 4277815416];
const asn = fc.constantFrom(...ASNS);
const block = fc.constantFrom(...PREFIXES);
const prefix = block.map((each) => each.prefix);

export const routes = fc.record({ prefix, asn });

export const roas = fc.array(
  fc.tuple(block, asn, fc.nat(4)).map(([{ prefix, width, hostBits }, asn, spare]) => ({
    prefix,
    asn,
    maxLength: width - Math.min(spare, hostBits),
  })),
  { maxLength: 20, size: "max" },
);

export const holders = fc.array(
  fc.record({
    asns: fc.array(
      fc.tuple(asn, asn).map((ends) => ({ first: Math.min(...ends), last: Math.max(...ends) })),
      { maxLength: 2 },
    ),
    prefixes: fc.array(prefix, { maxLength: 30, size: "max" }),
  }),
  { maxLength: 3 },
);

/** The rules, said of sets of addresses. It shares no code with the product. */
export function expectedOf({ prefix, asn }, roas, holders) {
  const isAmong = (prefixes) =>
    addressesIn(prefix).every((address) => prefixes.flatMap(addressesIn).includes(address));
  const covering = roas.filter((roa) => isAmong([roa.prefix]));
  const length = Number(prefix.split("/")[1]);
  if (asn !== 0 && covering.some((roa) => roa.asn === asn && length <= roa.maxLength)) {
    return { rpkiState: "VALID", basis: "ROA" };
  }
  if (covering.length > 0) return { rpkiState: "INVALID", basis: null };
  const isHeld = holders.some(
    ({ asns, prefixes }) =>
      isAmong(prefixes) && asns.some(({ first, last }) => first <= asn && asn <= last),
  );
  return { rpkiState: "NOT_FOUND", basis: isHeld ? "DELEGATION" : null };
}
