export { dueContracts, lockContract } from "./lifecycle.js";
export { failNegotiation, runNegotiation, type Step } from "./negotiation.js";
export { exportOffers, importOffers } from "./offers.js";
export { reviewContracts } from "./review.js";
