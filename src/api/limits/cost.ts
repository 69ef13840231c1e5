import {
  type FieldNode,
  getNamedType,
  getNullableType,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  isInterfaceType,
  isIntrospectionType,
  isLeafType,
  isListType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  SchemaMetaFieldDef,
  type SelectionSetNode,
  TypeMetaFieldDef,
  valueFromASTUntyped,
} from "graphql";
import { PeerloomError } from "../../net/errors.js";
import { obtain } from "../../net/grouping.js";
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from "../../platform/database/listing.js";
import type { RowMeter } from "../../platform/graphql/context.js";
import type { Fragments } from "./shape.js";

/** The values in a result if every page were full. Few are, so this only refuses the absurd. */
export const MAX_COST = 25_000_000;
/** The values in the pages that are really loaded; and, apart from them, those outside any page. */
export const MAX_RESULT_VALUES = 250_000;

/** For a list of objects that is not a page and does not state its `listSize`. */
const ASSUMED_LIST_SIZE = 10;

/** The schema's lists are short on average, but every part of it leads to many types. */
const INTROSPECTION = { types: 100, fields: 4, otherLists: 2 };

type Field = GraphQLField<unknown, unknown>;

interface Scope {
  schema: GraphQLSchema;
  fragments: Fragments;
  pageSizeOf(field: FieldNode): number;
}

/** `pageSize` is set within a connection, whose `nodes` and `edges` are that long. */
interface Parent {
  type: GraphQLNamedType | null | undefined;
  pageSize?: number;
}

const META_FIELDS = new Map([SchemaMetaFieldDef, TypeMetaFieldDef].map((f) => [f.name, f]));

function numberOr(value: unknown, otherwise: number): number {
  return typeof value === "number" ? value : otherwise;
}

function fieldOf({ type }: Parent, name: string): Field | undefined {
  const hasFields = isObjectType(type) || isInterfaceType(type);
  return META_FIELDS.get(name) ?? (hasFields ? type.getFields()[name] : undefined);
}

/** How many times a field's selection is taken. */
function sizeOf(field: Field, { pageSize }: Parent): number {
  const type = getNamedType(field.type);
  if (META_FIELDS.has(field.name)) return INTROSPECTION.types;
  if (!isListType(getNullableType(field.type)) || isLeafType(type)) return 1;
  if (!isIntrospectionType(type)) {
    return pageSize ?? numberOr(field.extensions.listSize, ASSUMED_LIST_SIZE);
  }
  if (field.name === "types") return 1;
  return field.name === "fields" ? INTROSPECTION.fields : INTROSPECTION.otherLists;
}

function costOfField(scope: Scope, node: FieldNode, parent: Parent): number {
  const field = fieldOf(parent, node.name.value);
  if (!field) return 1;
  const isPaged = field.args.some(({ name }) => name === "first");
  const below = costOfSet(scope, node.selectionSet, {
    type: getNamedType(field.type),
    pageSize: isPaged ? scope.pageSizeOf(node) : undefined,
  });
  return sizeOf(field, parent) * (numberOr(field.extensions.cost, 1) + below);
}

/** For a valid document that has passed `checkShape`. Every fragment is taken to apply. */
function costOfSet(scope: Scope, set: SelectionSetNode | undefined, parent: Parent): number {
  let cost = 0;
  for (const selection of set?.selections ?? []) {
    if (selection.kind === Kind.FIELD) {
      cost += costOfField(scope, selection, parent);
    } else {
      const fragment =
        selection.kind === Kind.INLINE_FRAGMENT ? selection : scope.fragments[selection.name.value];
      const on = fragment?.typeCondition?.name.value;
      const type = on ? scope.schema.getType(on) : parent.type;
      cost += costOfSet(scope, fragment?.selectionSet, { ...parent, type });
    }
  }
  return cost;
}

function pageSizes(operation: OperationDefinitionNode, given: Record<string, unknown>) {
  const defaults = (operation.variableDefinitions ?? []).map(
    ({ variable, defaultValue }): [string, unknown] => [
      variable.name.value,
      defaultValue && valueFromASTUntyped(defaultValue),
    ],
  );
  const variables = { ...Object.fromEntries(defaults), ...given };
  return (field: FieldNode): number => {
    const size = (field.arguments ?? [])
      .filter(({ name }) => name.value === "first" || name.value === "last")
      .map(({ value }) => valueFromASTUntyped(value, variables))
      .find((value) => typeof value === "number");
    if (size === undefined) return DEFAULT_PAGE_SIZE;
    // The list refuses any other size itself, and loads nothing.
    return size >= 0 && size <= MAX_PAGE_SIZE ? size : 0;
  };
}

const NO_ROWS = () => 0;

export function checkCost(
  { schema, fragments }: Omit<Scope, "pageSizeOf">,
  operation: OperationDefinitionNode,
  variables: Record<string, unknown>,
): void {
  function check(what: string, most: number, pageSizeOf: Scope["pageSizeOf"]): void {
    const root = { type: schema.getRootType(operation.operation) };
    const cost = costOfSet({ schema, fragments, pageSizeOf }, operation.selectionSet, root);
    if (cost <= most) return;
    const message = `${what} costs ${cost}, and may cost at most ${most}; ask for less at a time`;
    throw new PeerloomError("QUERY_TOO_COSTLY", message);
  }
  check("this operation", MAX_COST, pageSizes(operation, variables));
  check("apart from its pages, this operation", MAX_RESULT_VALUES, NO_ROWS);
}

/** A row's own values. The pages within it are counted when they are loaded. */
function costOfRow({ schema, fragments, fieldNodes, returnType }: GraphQLResolveInfo): number {
  const scope = { schema, fragments, pageSizeOf: NO_ROWS };
  const row = { type: getNamedType(returnType) };
  return fieldNodes.reduce((cost, node) => cost + costOfSet(scope, node.selectionSet, row), 1);
}

/** Stops a result that really grows too large, before the rows that would be too many are read. */
export function createMeter(): RowMeter {
  const rowCosts = new Map<readonly FieldNode[], number>();
  let values = 0;
  let refusal: PeerloomError | undefined;
  return (rows, list) => {
    values += rows * obtain(rowCosts, list.fieldNodes, () => costOfRow(list));
    if (values <= MAX_RESULT_VALUES) return;
    throw (refusal ??= new PeerloomError(
      "RESULT_TOO_LARGE",
      `a result's pages may hold at most ${MAX_RESULT_VALUES} values; ask for smaller pages`,
    ));
  };
}
