/** The layout in docs/architecture.md, from the top. Imports only point down this list. */
const LAYERS = [
  "cli",
  "console",
  "jobs",
  "src/api",
  "src/workflows",
  "src/modules",
  "src/platform",
  "src/agent",
  "src/lab",
  "src/client",
  "src/formats",
  "src/engines",
  "src/net",
];
const SERVER = ["jobs", "src/api", "src/workflows", "src/modules", "src/platform"];
const OFFLINE_COMMANDS = ["audit", "balance", "quote", "routes", "steer", "study", "verify-case"];

/** @param {string[]} folders */
const within = (folders) => `^(${folders.join("|")})/`;

/** @type {import("dependency-cruiser").IForbiddenRuleType[]} */
const rules = [
  ...LAYERS.map((layer, index) => ({
    name: "imports-point-down",
    from: { path: within([layer]) },
    to: { path: within(["bench", "scripts", "test", ...LAYERS.slice(0, index)]) },
  })),
  {
    name: "every-file-is-in-a-layer",
    from: {},
    to: { path: "^src/", pathNot: within(LAYERS) },
  },
  {
    name: "engines-are-pure",
    from: { path: within(["src/engines"]) },
    to: { pathNot: within(["src/engines", "src/net"]) },
  },
  {
    name: "clients-use-the-public-api",
    from: { path: within(["console", "src/agent", "src/lab", "src/client"]) },
    to: { path: within(SERVER) },
  },
  {
    name: "offline-commands-reach-no-server-code",
    from: { path: `^cli/commands/(${OFFLINE_COMMANDS.join("|")})\\.ts$` },
    to: { path: within(SERVER), reachable: true },
  },
  { name: "no-cycles", from: { pathNot: "/generated/" }, to: { circular: true } },
  {
    name: "no-cycles-between-modules",
    scope: "folder",
    from: { path: "^src/modules/[^/]+$" },
    to: { path: "^src/modules/[^/]+$", circular: true },
  },
  {
    name: "shipped-code-needs-no-dev-dependency",
    from: { path: within(["cli", "jobs", "src"]) },
    to: { dependencyTypes: ["npm-dev", "npm-no-pkg"], dependencyTypesNot: ["type-only"] },
  },
  {
    name: "imports-resolve",
    from: {},
    // That package holds only types.
    to: { couldNotResolve: true, pathNot: "^@graphql-typed-document-node/core$" },
  },
];

/** @type {import("dependency-cruiser").IConfiguration} */
export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: "error" })),
  options: {
    doNotFollow: { path: "node_modules|/generated/" },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["import", "require", "node", "default", "types"],
      mainFields: ["main", "types"],
    },
  },
};
