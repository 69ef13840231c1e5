export { collectEvents } from "./collect.js";
export { deliverNext } from "./deliver.js";
export { forgetOldDeliveries } from "./log.js";
export { type Network, SYSTEM_NETWORK } from "./network.js";
export { dueWebhooks, wakeWebhooks } from "./schedule.js";
