export { createCluster, getCluster, storedSettings } from "./clusters.js";
export {
  freeHandoffs,
  fromNowOn,
  HANDOFFS,
  holdLinks,
  type Interval,
  listCommitments,
  loadCommitted,
  loadReserved,
  makeFirm,
  peakOver,
  releaseLinks,
} from "./commitments.js";
export { importRegistry } from "./import.js";
export { linksInService, outboundCapacities } from "./links.js";
export { lockCluster, lockClusterOf, reconsiderRules } from "./locks.js";
export { checkOpen, getAgreement, lockAgreement, neighboursOf, partiesOf } from "./parties.js";
export { type Review, reviewAllPrefixes } from "./prefix-review.js";
export {
  authoriseFor,
  chooseSeat,
  findInTopology,
  isActiveMember,
  lockOwnMember,
  organisationsOf,
  seatsOf,
  speaksFor,
} from "./seats.js";
export { loadRegistry, type Registry } from "./snapshot.js";
export { removeEvicted } from "./members.js";
export { onProbation, setStanding } from "./standing.js";
