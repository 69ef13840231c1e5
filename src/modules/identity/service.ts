export { hasAdmin } from "./grants.js";
export {
  changePassword,
  describeInvitation,
  logIn,
  logInExternally,
  signUp,
  type Visit,
} from "./logins.js";
export { createOrganisations } from "./organisations.js";
export { endSession, forgetExpiredLogins, identifyBySession, type NewSession } from "./sessions.js";
export { identifyByToken, issueAdminToken, issueFirstTokens } from "./tokens.js";
