import { lexicographicSortSchema, printSchema } from "graphql";
import "../modules/identity/graphql.js";
import "../modules/market/graphql.js";
import "../modules/origins/graphql.js";
import "../modules/promises/graphql.js";
import "../modules/registry/graphql.js";
import "../modules/rounds/graphql.js";
import "../modules/steering/graphql.js";
import "../modules/telemetry/graphql.js";
import "../modules/trust/graphql.js";
import "../modules/virtual-peering/graphql.js";
import "../modules/webhooks/graphql.js";
import { builder } from "../platform/graphql/builder.js";
import "../platform/graphql/changes.js";
import "../platform/graphql/errors.js";
import "../platform/graphql/events.js";
import "../platform/graphql/scalars.js";
import "../workflows/graphql.js";

export const schema = builder.toSchema();

export function printApiSchema(): string {
  return `${printSchema(lexicographicSortSchema(schema))}\n`;
}
