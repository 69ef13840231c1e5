import { getNamedType, isAbstractType, isEnumType, isLeafType, isRequiredArgument } from "graphql";
import { schema } from "../../src/api/schema.js";

export const NODE_TYPES = schema.getPossibleTypes(schema.getType("Node"));

const PAGING = ["first", "after", "last", "before"];

export const isConnection = (type) => getNamedType(type).name.endsWith("Connection");
export const itemTypeOf = (field) => getNamedType(getNamedType(field.type).getFields().nodes.type);
const isNode = (type) => isAbstractType(type) || NODE_TYPES.includes(type);
const fieldsOf = (type) => Object.values(type.getFields());

/** Every field of a type. Where an edge reaches another node, it stops at that node's id. */
export function everythingIn(type, pageSize) {
  const fields = fieldsOf(type).filter(({ args }) => !args.some(isRequiredArgument));
  return `{ __typename ${fields.map((field) => selectionOf(field, "", pageSize)).join(" ")} }`;
}

export function selectionOf(field, args, pageSize) {
  const type = getNamedType(field.type);
  if (isConnection(type))
    return `${field.name}(first: ${pageSize} ${args}) { totalCount nodes { __typename id } }`;
  const call = args ? `${field.name}(${args})` : field.name;
  if (isLeafType(type)) return call;
  return `${call} ${isNode(type) ? "{ __typename id }" : everythingIn(type, pageSize)}`;
}

/** `Type.field` for every query, subscription and edge that leads to data. */
export function allEdges() {
  const types = new Set([schema.getQueryType(), schema.getSubscriptionType(), ...NODE_TYPES]);
  const edges = [];
  for (const type of types) {
    for (const field of fieldsOf(type)) {
      const target = getNamedType(field.type);
      const isRoot = /^(Query|Subscription)$/.test(type.name);
      if (isRoot || !isLeafType(target)) edges.push(`${type.name}.${field.name}`);
      if (!isLeafType(target) && !isNode(target) && !isConnection(target)) types.add(target);
    }
  }
  return edges;
}

/** What one caller has been told: the nodes, the lists, and the edges that gave anything. */
export function createFindings() {
  const findings = { replies: [], nodes: new Map(), lists: [], edges: new Set(), note };

  /** `place` wraps a selection so that it applies where `value` was found. */
  function note(value, place = (selection) => selection) {
    if (Array.isArray(value)) return value.forEach((item) => note(item, null));
    if (!value?.__typename) return;
    const type = schema.getType(value.__typename);
    if (value.id && NODE_TYPES.includes(type)) {
      findings.nodes.set(value.id, type);
      place = (selection) => `node(id: "${value.id}") { ... on ${type.name} { ${selection} } }`;
    }
    for (const field of fieldsOf(type).filter(({ name }) => (value[name] ?? null) !== null)) {
      const [found, edge] = [value[field.name], `${type.name}.${field.name}`];
      if ((found.nodes ?? found).length !== 0) findings.edges.add(edge);
      if (isConnection(field.type)) findings.lists.push({ edge, field, place, ...found });
      note(found.nodes ?? found, place && ((selection) => place(`${field.name} { ${selection} }`)));
    }
  }
  return findings;
}

export const PAGE_SIZE = 500;

/** Reads everything that a caller can reach, from every query and from every id in `ids`. */
export async function crawl(caller, ids, argumentsFor) {
  const findings = createFindings();
  async function ask(label, selection) {
    const { data, errors } = await caller.send(`{ __typename ${selection} }`);
    findings.replies.push({ label, data, errors });
    findings.note(data);
  }

  for (const field of fieldsOf(schema.getQueryType())) {
    for (const args of argumentsFor(field, ids))
      await ask(field.name, selectionOf(field, args, PAGE_SIZE));
  }
  // A map's iterator also reaches what is added on the way.
  const read = new Set();
  for (const [id, type] of findings.nodes) {
    if (read.has(id)) continue;
    const batch = [...findings.nodes]
      .filter(([each, its]) => its === type && !read.has(each))
      .slice(0, 10);
    const nodes = batch.map(([each], index) => `n${index}: node(id: "${each}") { ...All }`);
    const { data, errors } = await caller.send(
      `{ ${nodes.join(" ")} } fragment All on ${type.name} ${everythingIn(type, PAGE_SIZE)}`,
    );
    findings.replies.push({ label: type.name, data, errors });
    findings.note(Object.values(data ?? {}));
    for (const [each] of batch) read.add(each);
  }
  return findings;
}

/** Each filter of a list, with each value worth trying. */
export function filtersOf({ args }, values) {
  return args
    .filter(({ name }) => !PAGING.includes(name))
    .flatMap((arg) => {
      const type = getNamedType(arg.type);
      const choices = isEnumType(type)
        ? [`[${type.getValues().map(({ name }) => name)}]`]
        : values[type.name];
      if (!choices) throw new Error(`FILTER_VALUES has nothing for the type ${type.name}`);
      return choices.map((value) => `${arg.name}: ${value}`);
    });
}

/** The lists in a reply, wherever they lie. */
export function listsIn(data) {
  if (!data) return [];
  return "totalCount" in data ? [data] : Object.values(data).flatMap(listsIn);
}
