export { endTunnelsOf, reviewTunnels } from "./review.js";
export { failOptimisation, runOptimisation } from "./round.js";
export { queueDueOptimisation } from "./schedules.js";
