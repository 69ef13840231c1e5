import "./graphql/commercial-terms.js";
import "./graphql/contracts.js";
import "./graphql/inquiries.js";
import "./graphql/ledger.js";
import "./graphql/offers.js";
import "./graphql/orders.js";
import "./graphql/policies.js";
import "./graphql/usage.js";
