import type { LiveRule, SteeringInput } from "../../src/engines/steering/input.js";
import { readClusterDocument } from "../../src/formats/cluster-reader.js";
import { steeringInputOf } from "../../src/formats/cluster-steering.js";
import { parseAsn } from "../../src/net/asn.js";
import { parsePrefix } from "../../src/net/prefix.js";

export const P = "192.0.2.0/24";
export const INSIDE_P = "192.0.2.0/25";
export const Q = "198.51.100.0/24";

export const link = (a: number, b: number, more = {}) => {
  return { a, b, relationship: "peer", capacity: "10G", detours: true, ...more };
};
export const sells = (a: number, b: number) =>
  link(a, b, { relationship: "provider", detours: false });
export const report = (asn: number, backlogBytes: number | null, more = {}) => {
  return { asn, prefix: P, backlogBytes, ...more };
};
export const live = (asn: number, via: number, more: Partial<LiveRule> = {}): LiveRule => ({
  id: `${asn}>${via}`,
  asn: parseAsn(asn),
  via: parseAsn(via),
  prefix: parsePrefix(P),
  link: `${Math.min(asn, via)}-${Math.max(asn, via)}`,
  withdrawn: false,
  ...more,
});

/** AS1 reaches the origin, AS9, through AS2 (BGP's choice), AS3 or AS4. */
export const FAN = [2, 3, 4].flatMap((middle) => [link(1, middle), link(middle, 9)]);
export const diamond = (...toThree: object[]) => [link(1, 2), link(2, 9), link(3, 9), ...toThree];

export interface Scene {
  routing?: string;
  steeringMethod?: string;
  maxRulesPerAs?: number;
  maxStretch?: number;
  alarmBacklogBytes?: number;
  members?: Record<number, object>;
  links?: object[];
  reports?: object[];
}

export function clusterOf({ members = {}, ...rest }: Scene, more: Partial<SteeringInput> = {}) {
  const file = readClusterDocument({
    routing: "shortest-path",
    alarmBacklogBytes: 0,
    periodSeconds: 8,
    members: [1, 2, 3, 4, 5, 9].map((asn) => {
      return { asn, prefixes: asn === 9 ? [P, Q] : [], ...members[asn] };
    }),
    links: FAN,
    ...rest,
  });
  return { ...steeringInputOf(file), ...more };
}
