import {
  type DocumentNode,
  getOperationAST,
  GraphQLError,
  type GraphQLSchema,
  MaxIntrospectionDepthRule,
  type OperationDefinitionNode,
  OverlappingFieldsCanBeMergedRule,
  parse,
  specifiedRules,
  validate,
  type ValidationRule,
} from "graphql";
import { PeerloomError } from "../../net/errors.js";
import { checkCost } from "./cost.js";
import { checkShape, fragmentsOf } from "./shape.js";
import { checkText, checkVariables } from "./text.js";

export interface OperationRequest {
  query: string;
  operationName?: string | null;
  variables?: Record<string, unknown> | null;
}

/** A query that does not parse or is not valid, with all that is wrong with it. */
export class InvalidQuery extends Error {
  constructor(
    readonly code: "GRAPHQL_PARSE_FAILED" | "GRAPHQL_VALIDATION_FAILED",
    readonly errors: readonly GraphQLError[],
  ) {
    super(errors.map(({ message }) => message).join("\n"));
  }
}

const MOST_ERRORS = 20;

/** These take more than linear time, even in fragments that no operation uses. */
const SLOW_RULES = [OverlappingFieldsCanBeMergedRule, MaxIntrospectionDepthRule];
const QUICK_RULES = specifiedRules.filter((rule) => !SLOW_RULES.includes(rule));

/** Both transports run only what this lets through. Each step bounds the work of the next. */
export function checkOperation(
  schema: GraphQLSchema,
  { query, operationName, variables }: OperationRequest,
): { document: DocumentNode; operation: OperationDefinitionNode } {
  function obey(rules: ValidationRule[]): void {
    const errors = validate(schema, document, rules, { maxErrors: MOST_ERRORS });
    if (errors.length > 0) throw new InvalidQuery("GRAPHQL_VALIDATION_FAILED", errors);
  }

  const document = read(query);
  checkVariables(variables);
  checkShape(document);
  obey(QUICK_RULES);
  const operation = getOperationAST(document, operationName);
  if (!operation) {
    throw new PeerloomError("BAD_REQUEST", "operationName must name one of the query's operations");
  }
  checkCost({ schema, fragments: fragmentsOf(document) }, operation, variables ?? {});
  obey(SLOW_RULES);
  return { document, operation };
}

function read(query: string): DocumentNode {
  try {
    checkText(query);
    return parse(query);
  } catch (error) {
    throw error instanceof GraphQLError ? new InvalidQuery("GRAPHQL_PARSE_FAILED", [error]) : error;
  }
}
