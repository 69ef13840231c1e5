export { createOrganisations } from "./organisations.js";
export { hasAdmin, identifyByToken, issueAdminToken, issueFirstTokens } from "./tokens.js";
