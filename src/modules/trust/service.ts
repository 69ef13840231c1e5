export { lockTrust } from "./chain.js";
export { decide, type Decision } from "./decisions.js";
export { runAudit } from "./round.js";
