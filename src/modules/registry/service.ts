export { createCluster, getCluster, ROUTING_OF, settingsOf } from "./clusters.js";
export { importRegistry } from "./import.js";
export { outboundCapacities } from "./links.js";
export { lockCluster } from "./locks.js";
export { chooseSeat, seatsOf } from "./seats.js";
export { loadRegistry, type Registry } from "./snapshot.js";
