import "./graphql/agreements.js";
import "./graphql/clusters.js";
import "./graphql/links.js";
import "./graphql/members.js";
import "./graphql/preferences.js";
import "./graphql/prefixes.js";
import "./graphql/standing.js";

export { actingAsArg, AgreementType, ClusterType, LinkType, MemberType } from "./graphql/types.js";
