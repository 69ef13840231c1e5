import type { ArgBuilder, ObjectRef } from "@pothos/core";
import DataLoader from "dataloader";
import type { GraphQLResolveInfo } from "graphql";
import { obtain } from "../../net/grouping.js";
import {
  countItems,
  DEFAULT_PAGE_SIZE,
  type Listing,
  MAX_PAGE_SIZE,
  type Page,
  type PageRequest,
  pageSizeOf,
  readPages,
  signatureOf,
} from "../database/listing.js";
import { builder, type SchemaTypes } from "./builder.js";
import { cached, type Context } from "./context.js";

/** Nothing is read until a field asks for it. */
export interface Connection {
  page(): Promise<Page>;
  count(): Promise<number>;
}

export function pageArgs(arg: ArgBuilder<SchemaTypes>) {
  return {
    first: arg.int({
      description: `How many to take from the start: ${DEFAULT_PAGE_SIZE} by default, ${MAX_PAGE_SIZE} at most.`,
    }),
    after: arg.string({ description: "Only those after this cursor." }),
    last: arg.int({ description: "How many to take from the end, instead of `first`." }),
    before: arg.string({ description: "Only those before this cursor." }),
  };
}

const pageLoaders = cached(() => new Map<string, DataLoader<string, Page>>());
const countLoaders = cached(() => new Map<string, DataLoader<string, number>>());

/** Like lists of different parents are read together, so statements do not grow with rows. */
export function connect(
  ctx: Context,
  listing: Listing,
  { first, after, last, before }: PageRequest,
  parentId: string,
): Connection {
  const request = { first, after, last, before };
  pageSizeOf(request);
  const signature = signatureOf(listing);
  const loadPages = (ids: readonly string[]) =>
    ctx.read((tx) => readPages(tx, listing, request, ids));
  const loadCounts = (ids: readonly string[]) => ctx.read((tx) => countItems(tx, listing, ids));
  return {
    page() {
      const key = signature + JSON.stringify(request);
      return obtain(pageLoaders(ctx), key, () => new DataLoader(loadPages)).load(parentId);
    },
    count: () =>
      obtain(countLoaders(ctx), signature, () => new DataLoader(loadCounts)).load(parentId),
  };
}

const PageInfo = builder.objectRef<Page>("PageInfo").implement({
  description: "Where a page lies in its list.",
  fields: (t) => ({
    hasNextPage: t.exposeBoolean("hasNextPage", { description: "Whether more follow." }),
    hasPreviousPage: t.exposeBoolean("hasPreviousPage", { description: "Whether more precede." }),
    startCursor: t.string({
      nullable: true,
      description: "Pass it as `before` for the previous page.",
      resolve: ({ edges }) => edges[0]?.cursor,
    }),
    endCursor: t.string({
      nullable: true,
      description: "Pass it as `after` for the next page.",
      resolve: ({ edges }) => edges.at(-1)?.cursor,
    }),
  }),
});

export function connectionType(
  type: ObjectRef<SchemaTypes, { id: string }>,
  load: (ctx: Context, id: string) => Promise<{ id: string } | null>,
) {
  const Edge = builder
    .objectRef<{ cursor: string; node: { id: string } }>(`${type.name}Edge`)
    .implement({
      description: `One ${type.name} in a list.`,
      fields: (t) => ({
        cursor: t.exposeString("cursor", { description: "Its place in the list." }),
        node: t.expose("node", { type, description: `The ${type.name}.` }),
      }),
    });

  /** A row that went between the two reads is left out. */
  async function edgesOf(connection: Connection, ctx: Context, info: GraphQLResolveInfo) {
    const { edges } = await connection.page();
    ctx.countRows(edges.length, info);
    const nodes = await Promise.all(edges.map(({ id }) => load(ctx, id)));
    return edges.flatMap(({ cursor }, index) => {
      const found = nodes[index];
      return found ? [{ cursor, node: found }] : [];
    });
  }

  return builder.objectRef<Connection>(`${type.name}Connection`).implement({
    description: `A page of a list of ${type.name}.`,
    fields: (t) => ({
      edges: t.field({
        type: [Edge],
        description: "The items, with their cursors.",
        resolve: (connection, _, ctx, info) => edgesOf(connection, ctx, info),
      }),
      nodes: t.field({
        type: [type],
        description: "The items.",
        resolve: async (connection, _, ctx, info) =>
          (await edgesOf(connection, ctx, info)).map((e) => e.node),
      }),
      pageInfo: t.field({
        type: PageInfo,
        description: "How to get the neighbouring pages.",
        resolve: (connection) => connection.page(),
      }),
      totalCount: t.int({
        description: "How many items match the filters, on all pages.",
        resolve: (connection) => connection.count(),
      }),
    }),
  });
}
