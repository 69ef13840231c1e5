import { EAST, SOUTH, WEST } from "../support/clusters.js";
import { IDENTITY } from "./samples/identity.js";
import { MARKET } from "./samples/market.js";
import { REGISTRY } from "./samples/registry.js";
import { STEERING } from "./samples/steering.js";
import { TRUST } from "./samples/trust.js";
import { ADMINS } from "./samples/viewers.js";
import { VIRTUAL_PEERING } from "./samples/virtual-peering.js";
import { WEBHOOKS } from "./samples/webhooks.js";

/**
 * How a resource joins the suite.
 * - `make(world, n)` makes one more of it through `world.act`, and gives its id.
 * - `seenBy` lists the viewers who may see that, and `secrets` who may see each marker in it.
 * - `alsoTry(world)` goes through the resource's other mutations, once.
 */
export const SAMPLES = {
  ...REGISTRY,
  ...STEERING,
  ...MARKET,
  ...VIRTUAL_PEERING,
  ...TRUST,
  ...WEBHOOKS,
  ...IDENTITY,
};

/** Markers that these viewers get on purpose: a lab's admins can export all of it. */
export const LAB_EXPORT = { field: "exportCluster", viewers: ADMINS };

/** What to try in each filter, by its type. Enums and ids are tried with all that there are. */
export const FILTER_VALUES = {
  String: ['"marker"', '"10.77.1.1"'],
  ASN: [WEST, SOUTH, EAST],
  Prefix: ['"10.80.1.0/24"', '"203.0.113.8/30"'],
  IPAddress: ['"10.77.1.1"'],
  Bytes: [1],
  DateTime: ['"2020-01-01T00:00:00Z"'],
  Boolean: [true, false],
};
