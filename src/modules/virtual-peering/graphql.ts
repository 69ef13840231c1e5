import "./graphql/directory.js";
import "./graphql/inbound.js";
import "./graphql/optimisations.js";
import "./graphql/schedules.js";
import "./graphql/tail-ends.js";
import "./graphql/tunnels.js";
