import "./graphql/invitations.js";
import "./graphql/tokens.js";
import "./graphql/users.js";

export { GrantType, ViewerType } from "./graphql/grants.js";
export { OrganisationType } from "./graphql/organisations.js";
