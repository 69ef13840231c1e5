import "./graphql/answers.js";
import "./graphql/detours.js";
import "./graphql/policies.js";
import "./graphql/rounds.js";
import "./graphql/rules.js";
