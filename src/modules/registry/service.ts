export { createCluster, getCluster, storedSettings } from "./clusters.js";
export { importRegistry } from "./import.js";
export { outboundCapacities } from "./links.js";
export { lockCluster, lockClusterOf, reconsiderRules } from "./locks.js";
export { chooseSeat, seatsOf } from "./seats.js";
export { loadRegistry, type Registry } from "./snapshot.js";
