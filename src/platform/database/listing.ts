import { validate as isUuid } from "uuid";
import { invalid } from "../../net/errors.js";
import type { Tx } from "./database.js";
import { Prisma } from "./generated/client.js";

export const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 500;

/** A condition on the listed table, which is called `item`. A filter left out is `false`. */
export type Condition = Prisma.Sql | false;

/** Ids rise with time. Any other key must be ASCII text that no two rows of a list share. */
export type Order = "oldest-first" | "newest-first" | { key: Prisma.Sql };

export interface Listing {
  table: string;
  order: Order;
  /** The columns, any of which may hold the parent's id. None for a list without a parent. */
  parentColumns: string[];
  where: Condition[];
}

export interface PageRequest {
  first?: number | null;
  after?: string | null;
  last?: number | null;
  before?: string | null;
}

export interface Page {
  edges: { id: string; cursor: string }[];
  hasNextPage: boolean;
  hasPreviousPage: boolean;
}

/** A filter that applies only if its value was given. */
export function given<Value>(
  value: Value | null | undefined,
  condition: (value: Value) => Prisma.Sql,
): Condition {
  return value !== null && value !== undefined && condition(value);
}

export function equals(column: string, value: string | number | boolean | null | undefined) {
  return given(value, (wanted) => Prisma.sql`item.${Prisma.raw(column)} = ${wanted}`);
}

export function oneOf(column: string, values: string[] | null | undefined) {
  return given(values, (wanted) => Prisma.sql`item.${Prisma.raw(column)}::text = ANY (${wanted})`);
}

/** A search for part of a name, in any case. Nothing in the text is a wildcard. */
export function contains(column: string, text: string | null | undefined) {
  return given(text, (part) =>
    part.includes("\0")
      ? Prisma.sql`false`
      : Prisma.sql`strpos(lower(item.${Prisma.raw(column)}), lower(${part})) > 0`,
  );
}

/** The same for two listings only if one statement can serve both. */
export function signatureOf(listing: Listing): string {
  const { sql, values } = source(listing, []);
  return JSON.stringify([sql, values, listing.order]);
}

function source({ table, parentColumns, where }: Listing, more: Condition[]): Prisma.Sql {
  const ofParent = parentColumns.map(
    (column) => Prisma.sql`item.${Prisma.raw(column)} = parent.id`,
  );
  const conditions = [
    ofParent.length > 0 ? Prisma.join(ofParent, " OR ", "(", ")") : Prisma.sql`true`,
    ...[...where, ...more].flatMap((condition) => (condition ? Prisma.sql`(${condition})` : [])),
  ];
  return Prisma.sql`FROM ${Prisma.raw(table)} AS item WHERE ${Prisma.join(conditions, " AND ")}`;
}

export function pageSizeOf({ first, last }: PageRequest): number {
  const [place, size] = typeof last === "number" ? ["last", last] : ["first", first];
  if (typeof first === "number" && typeof last === "number") {
    throw invalid("last", "give either first or last, not both");
  }
  if (typeof size !== "number") return DEFAULT_PAGE_SIZE;
  if (size >= 0 && size <= MAX_PAGE_SIZE) return size;
  throw invalid(place, `a page holds from 0 to ${MAX_PAGE_SIZE} items, not ${size}`);
}

function keyOfCursor(place: string, cursor: string, order: Order): string {
  const key = Buffer.from(cursor, "base64url").toString();
  if (typeof order === "string" ? isUuid(key) : /^[ -~]+$/.test(key)) return key;
  throw invalid(place, "this is not a cursor of this list");
}

/** The same page of each parent's list, in one statement. */
export async function readPages(
  tx: Tx,
  listing: Listing,
  request: PageRequest,
  parentIds: readonly string[],
): Promise<Page[]> {
  const { order } = listing;
  const size = pageSizeOf(request);
  const fromEnd = typeof request.last === "number";
  const rising = order !== "newest-first";
  const key =
    typeof order === "string" ? Prisma.sql`item.id` : Prisma.sql`(${order.key}) COLLATE "C"`;
  const bound = (place: "after" | "before", above: boolean) =>
    given(request[place], (cursor) => {
      return Prisma.sql`${key} ${Prisma.raw(above ? ">" : "<")} ${keyOfCursor(place, cursor, order)}`;
    });
  const direction = Prisma.raw(rising === fromEnd ? "DESC" : "ASC");

  const rows = await tx.db.$queryRaw<{ parent: number; id: string; key: string }[]>`
    SELECT parent.number::int - 1 AS parent, page.id, page.key::text
    FROM unnest(${parentIds}::uuid[]) WITH ORDINALITY AS parent (id, number),
    LATERAL (
      SELECT item.id, ${key} AS key
      ${source(listing, [bound("after", rising), bound("before", !rising)])}
      ORDER BY 2 ${direction} LIMIT ${size + 1}
    ) AS page
    ORDER BY page.key ${direction}`;

  const lists = parentIds.map((): Page["edges"] => []);
  for (const { parent, id, key } of rows) {
    lists[parent]?.push({ id, cursor: Buffer.from(key).toString("base64url") });
  }
  return lists.map((list) => {
    const [edges, hasMore] = [list.slice(0, size), list.length > size];
    return fromEnd
      ? { edges: edges.reverse(), hasPreviousPage: hasMore, hasNextPage: !!request.before }
      : { edges, hasNextPage: hasMore, hasPreviousPage: !!request.after };
  });
}

export async function countItems(tx: Tx, listing: Listing, parentIds: readonly string[]) {
  const rows = await tx.db.$queryRaw<{ count: number }[]>`
    SELECT (SELECT count(*)::int ${source(listing, [])}) AS count
    FROM unnest(${parentIds}::uuid[]) WITH ORDINALITY AS parent (id, number)
    ORDER BY parent.number`;
  return rows.map(({ count }) => count);
}
