import type { Config } from "../platform/config.js";
import type { Database } from "../platform/database/database.js";
import type { Engines } from "../platform/engines/engines.js";
import type { EventHub } from "../platform/events/hub.js";
import type { TakeTurn } from "../platform/graphql/context.js";
import type { Logger } from "../platform/logger.js";
import type { RateLimiter } from "../platform/rate-limit.js";
import type { QuotaOf } from "./limits/quotas.js";

/** What both transports need. */
export interface ApiServices {
  config: Config;
  database: Database;
  engines: Engines;
  hub: EventHub;
  rates: RateLimiter;
  logger: Logger;
  quotaOf: QuotaOf;
  takeTurn: TakeTurn;
}
