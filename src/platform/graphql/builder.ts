import SchemaBuilder from "@pothos/core";
import ErrorsPlugin from "@pothos/plugin-errors";
import type { Address } from "../../net/address.js";
import type { Asn } from "../../net/asn.js";
import { Conflict, Forbidden, InvalidInput, NotFound } from "../../net/errors.js";
import type { Money } from "../../net/money.js";
import type { Prefix } from "../../net/prefix.js";
import type { BitsPerSecond } from "../../net/rate.js";
import type { Context } from "./context.js";
import "./ids.js";

interface Types {
  Context: Context;
  DefaultFieldNullability: false;
  /** An input has been parsed by the time a resolver sees it. An output may be a stored column. */
  Scalars: {
    ID: { Input: string; Output: string };
    ASN: { Input: Asn; Output: number | bigint };
    Prefix: { Input: Prefix; Output: string };
    IPAddress: { Input: Address; Output: string };
    Rate: { Input: BitsPerSecond; Output: number | bigint };
    Bytes: { Input: number; Output: number | bigint };
    Money: { Input: Money; Output: string };
    DateTime: { Input: Date; Output: Date };
    JSON: { Input: unknown; Output: unknown };
  };
}

export type SchemaTypes = PothosSchemaTypes.ExtendDefaultTypes<Types>;

/** Each module adds its types and fields to this; `api/schema.ts` turns it into the schema. */
export const builder = new SchemaBuilder<Types>({
  plugins: [ErrorsPlugin, "ids"],
  defaultFieldNullability: false,
  errors: {
    directResult: true,
    defaultTypes: [InvalidInput, NotFound, Conflict, Forbidden],
    defaultUnionOptions: {
      name: ({ fieldName }) => `${fieldName.replace(/^./, (first) => first.toUpperCase())}Result`,
      description: "What the mutation gave, or the `Error` for which it changed nothing.",
    },
  },
});

builder.queryType({ description: "Everything here is filtered by what the caller may see." });
builder.mutationType({
  description:
    "Each mutation is one transaction. A refusal is part of its result, so always select `... on Error { code message }`.",
});
builder.subscriptionType({ description: "Live events, over `graphql-ws`." });

/** An enum whose values are the keys of a table of their meanings. */
export function describedEnum<Value extends string>(
  name: string,
  description: string,
  meanings: Record<Value, string>,
) {
  const values = Object.keys(meanings).filter((key): key is Value => key in meanings);
  const ref = builder.enumType(name, { description, values });
  const described = values.map(
    (value) => [value, { value, description: meanings[value], pothosOptions: {} }] as const,
  );
  ref.updateConfig((config) => ({ ...config, values: Object.fromEntries(described) }));
  return ref;
}
