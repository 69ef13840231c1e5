import { GraphQLError, Kind, type ValueNode, valueFromASTUntyped } from "graphql";
import { parseAddress } from "../../net/address.js";
import { parseAsn } from "../../net/asn.js";
import { parseBytes } from "../../net/bytes.js";
import { InvalidInput } from "../../net/errors.js";
import { parseMoney } from "../../net/money.js";
import { parsePrefix } from "../../net/prefix.js";
import { parseRate } from "../../net/rate.js";
import { parseTime } from "../../net/time.js";
import { builder } from "./builder.js";

/** Makes a parser's complaint the caller's error, whether the value is a variable or a literal. */
function parsedBy<Value>(parse: (input: unknown) => Value) {
  function parseValue(input: unknown, literal?: ValueNode): Value {
    try {
      return parse(input);
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      throw new GraphQLError(error.message, { nodes: literal, extensions: { code: error.code } });
    }
  }
  return {
    parseValue: (input: unknown) => parseValue(input),
    // A literal keeps its digits: as a float, the asdot 1.10 would be 1.1.
    parseLiteral: (node: ValueNode) =>
      parseValue(node.kind === Kind.FLOAT ? node.value : valueFromASTUntyped(node), node),
  };
}

builder.scalarType("ASN", {
  description:
    'An Autonomous System number, up to 4294967295. Written `3320`, `"AS3320"` or in asdot, `"1.10"`. Always returned as a number.',
  serialize: Number,
  ...parsedBy(parseAsn),
});

builder.scalarType("Prefix", {
  description:
    'An IPv4 or IPv6 prefix without host bits, such as `"192.0.2.0/24"`. Returned as RFC 5952 spells it.',
  serialize: String,
  ...parsedBy(parsePrefix),
});

builder.scalarType("IPAddress", {
  description: "An IPv4 or IPv6 address. Returned as RFC 5952 spells it.",
  serialize: String,
  ...parsedBy(parseAddress),
});

builder.scalarType("Rate", {
  description:
    'Bits a second. Written as a whole number or with a unit: `"10 Gbps"`, `"400G"`. Always returned as an exact number.',
  serialize: Number,
  ...parsedBy(parseRate),
});

builder.scalarType("Bytes", {
  description: "A whole number of bytes, up to 2^53 − 1.",
  serialize: Number,
  ...parsedBy(parseBytes),
});

builder.scalarType("Money", {
  description:
    'An exact amount in the cluster\'s currency, as a decimal string such as `"0.40"`. Only the ledger has negative ones.',
  serialize: String,
  ...parsedBy(parseMoney),
});

builder.scalarType("DateTime", {
  description: 'An RFC 3339 time with a zone, such as `"2027-01-31T12:00:00Z"`. Returned in UTC.',
  serialize: (time) => time.toISOString(),
  ...parsedBy(parseTime),
});

builder.scalarType("JSON", {
  description: "Any JSON value.",
  serialize: (value) => value,
  parseValue: (value) => value,
});
