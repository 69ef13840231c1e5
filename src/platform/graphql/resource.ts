import type { ObjectRef } from "@pothos/core";
import DataLoader from "dataloader";
import { NIL } from "uuid";
import { found } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { Prisma } from "../database/generated/client.js";
import type { Condition, Order, PageRequest } from "../database/listing.js";
import { builder, type SchemaTypes } from "./builder.js";
import { connect, connectionType } from "./connections.js";
import { cached, type Context } from "./context.js";

interface Row {
  id: string;
}

export interface ResourceOptions<Shape extends Row> {
  description: string;
  table: string;
  order: Order;
  /** Row-level security leaves out those that the caller may not see. */
  find: (db: Prisma.TransactionClient, where: { id: { in: string[] } }) => Promise<Shape[]>;
}

export interface ListOptions {
  /** The parent's id, and the columns of which one must hold it. */
  of?: [id: string, ...columns: string[]];
  where?: Condition[];
}

const typeNames = new WeakMap<object, string>();
const resources: { table: string; load: (ctx: Context, id: string) => Promise<Row | null> }[] = [];

export const Node = builder.interfaceRef<Row>("Node").implement({
  description: "Something that can be fetched again by its id.",
  fields: (t) => ({ id: t.exposeID("id", { description: "Unique in the installation." }) }),
  resolveType: (row) => typeNames.get(row),
});

/** A table as the API shows it: a `Node` type, its connection type, and batched ways to read it. */
export function resource<Shape extends Row>(name: string, options: ResourceOptions<Shape>) {
  const { description, table, order, find } = options;
  const ref = builder.objectRef<Shape>(name);
  const asNode: ObjectRef<SchemaTypes, Row> = ref;
  builder.objectType(asNode, { description, interfaces: [Node] });

  const loader = cached(
    (ctx) =>
      new DataLoader(async (ids: readonly string[]) => {
        const rows = await ctx.read((tx) => find(tx.db, { id: { in: [...ids] } }));
        for (const row of rows) typeNames.set(row, name);
        const byId = new Map(rows.map((row) => [row.id, row]));
        return ids.map((id) => byId.get(id) ?? null);
      }),
  );

  /** Null if there is no id, no such row, or none that the caller may see. */
  async function load(ctx: Context, id: string | null | undefined): Promise<Shape | null> {
    return id ? loader(ctx).load(id) : null;
  }

  resources.push({ table, load });
  return {
    ref,
    connection: connectionType(ref, load),
    load,
    require: async (ctx: Context, id: string) => found(await load(ctx, id), `the ${name}`),
    list(ctx: Context, page: PageRequest, { of = [NIL], where = [] }: ListOptions = {}) {
      const [parentId, ...parentColumns] = of;
      return connect(ctx, { table, order, parentColumns, where }, page, parentId);
    },
  };
}

/** A batched way to read the few rows that belong to a resource and are no resource themselves. */
export function rowsBy<Key extends string, Shape extends Record<Key, string>>(
  key: Key,
  find: (db: Prisma.TransactionClient, wanted: { in: string[] }) => Promise<Shape[]>,
) {
  const loader = cached(
    (ctx) =>
      new DataLoader(async (ids: readonly string[]) => {
        const rows = await ctx.read((tx) => find(tx.db, { in: [...ids] }));
        const groups = groupBy(rows, (row): string => row[key]);
        return ids.map((id) => groups.get(id) ?? []);
      }),
  );
  return (ctx: Context, id: string) => loader(ctx).load(id);
}

const resourceOfId = cached(
  (ctx) =>
    new DataLoader(async (ids: readonly string[]) => {
      const lookups = resources.map(
        ({ table }, index) => Prisma.sql`
          SELECT id, ${index}::int AS index FROM ${Prisma.raw(table)} WHERE id = ANY (${ids}::uuid[])`,
      );
      const rows = await ctx.read(({ db }) =>
        db.$queryRaw<{ id: string; index: number }[]>(Prisma.join(lookups, " UNION ALL ")),
      );
      const byId = new Map(rows.map(({ id, index }) => [id, resources[index]]));
      return ids.map((id) => byId.get(id));
    }),
);

export async function loadNode(ctx: Context, id: string): Promise<Row | null> {
  return (await resourceOfId(ctx).load(id))?.load(ctx, id) ?? null;
}

builder.queryField("node", (t) =>
  t.field({
    type: Node,
    nullable: true,
    description: "Anything, by its id. Null if there is none that you may see.",
    args: { id: t.arg.id({ required: true, description: "Its id." }) },
    resolve: (_, { id }, ctx) => loadNode(ctx, id),
  }),
);
