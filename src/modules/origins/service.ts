export { validateOrigins } from "./lookup.js";
export { forgetAbandonedSets, swapInSets } from "./sets.js";
