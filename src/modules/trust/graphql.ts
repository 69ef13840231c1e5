import "./graphql/cases.js";
import "./graphql/events.js";
import "./graphql/evidence.js";
import "./graphql/measurements.js";
import "./graphql/scores.js";

export { CaseType } from "./graphql/cases.js";
