import { seededRandom } from "../../random.js";

/** With these, a filter wrongly holds about one ASN in 2,000. */
const BITS_EACH = 16;
const HASHES = 11;

export type BloomFilter = Uint8Array;

/** An ASN's hashes, each as a share of a filter's length, so that they serve filters of any size. */
export type Fingerprint = number[];

export function fingerprintOf(asn: number): Fingerprint {
  return Array.from({ length: HASHES }, seededRandom(asn));
}

export function bloomFilter(members: Fingerprint[]): BloomFilter {
  const filter = new Uint8Array((Math.max(1, members.length) * BITS_EACH) / 8);
  for (const hash of members.flat()) {
    const bit = Math.floor(hash * 8 * filter.length);
    filter[bit >> 3]! |= 1 << (bit & 7);
  }
  return filter;
}

/** True of every member, and now and then of another ASN. */
export function mayHold(filter: BloomFilter, fingerprint: Fingerprint): boolean {
  return fingerprint.every((hash) => {
    const bit = Math.floor(hash * 8 * filter.length);
    return (filter[bit >> 3]! & (1 << (bit & 7))) !== 0;
  });
}
