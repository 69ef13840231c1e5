export { creditBreach } from "./breaches.js";
export { dueContracts, lockContract } from "./lifecycle.js";
export { failNegotiation, runNegotiation } from "./negotiation.js";
export { exportOffers, importOffers, withdrawOffersOf } from "./offers.js";
export { reviewContracts } from "./review.js";
export { loadTariffs } from "./tariffs.js";
