import { createHash } from "node:crypto";
import type { ArgBuilder } from "@pothos/core";
import type { GraphQLResolveInfo } from "graphql";
import { z } from "zod";
import { at, Conflict } from "../../net/errors.js";
import { parseName } from "../../net/text.js";
import type { ActorTx } from "../database/database.js";
import type { Prisma } from "../database/generated/client.js";
import type { Engines } from "../engines/engines.js";
import type { SchemaTypes } from "./builder.js";
import type { Context } from "./context.js";

type Service<Args, Result> = (tx: ActorTx, args: Args, engines: Engines) => Promise<Result>;

/** The resolver of a mutation that is one call to a service, in one transaction. */
export function change<Args, Result>(service: Service<NoInfer<Args>, Result>) {
  return (_: unknown, args: Args, ctx: Context) =>
    ctx.change((tx) => service(tx, args, ctx.engines));
}

export function idempotencyKeyArg(arg: ArgBuilder<SchemaTypes>) {
  return {
    idempotencyKey: arg.string({
      description:
        "Makes a retry safe: for 24 hours, the same call with this key changes nothing more and gives the first one's result.",
    }),
  };
}

/** What is kept of a result, and how a repeated call is answered from that. */
export interface Memory<Result> {
  keep(result: Result): Prisma.InputJsonValue;
  recall(kept: unknown, ctx: Context): Promise<Result>;
}

export function byId<Row extends { id: string }>(type: {
  require: (ctx: Context, id: string) => Promise<Row>;
}): Memory<Row> {
  return { keep: ({ id }) => id, recall: (id, ctx) => type.require(ctx, z.string().parse(id)) };
}

/** For a receipt: a few plain values, which a repeat gets again. */
export function asItWas<Result extends Prisma.InputJsonObject>(
  shape: z.ZodType<Result>,
): Memory<Result> {
  return { keep: (result) => result, recall: (kept) => shape.parseAsync(kept) };
}

/** A result with a secret in it is not kept, so a repeat learns only what was made. */
export function shownOnce<Result>(describe: (result: Result) => string): Memory<Result> {
  return {
    keep: describe,
    recall(what) {
      throw new Conflict(`this key already made ${z.string().parse(what)}; secrets are shown once`);
    },
  };
}

/** Like `change`, for a mutation that creates something: the key is stored with what it made. */
export function changeOnce<Args extends { idempotencyKey?: string | null }, Result>(
  service: Service<NoInfer<Args>, Result>,
  memory: Memory<NoInfer<Result>>,
) {
  return async (_: unknown, args: Args, ctx: Context, { fieldName }: GraphQLResolveInfo) => {
    const outcome = await ctx.change(async (tx): Promise<{ made: Result } | { kept: unknown }> => {
      if (typeof args.idempotencyKey !== "string")
        return { made: await service(tx, args, ctx.engines) };
      const key = at("idempotencyKey", () => parseName(args.idempotencyKey));
      const fingerprint = createHash("sha256")
        .update(JSON.stringify([fieldName, args]))
        .digest("hex");
      const actorId = tx.actor.id;

      await tx.lock(`idempotency ${actorId} ${key}`);
      const earlier = await tx.db.idempotencyKey.findFirst({ where: { actorId, key } });
      if (earlier?.fingerprint === fingerprint) return { kept: earlier.result };
      if (earlier) throw new Conflict("this idempotency key was used for a different call");

      const made = await service(tx, args, ctx.engines);
      const result = memory.keep(made);
      await tx.db.idempotencyKey.create({ data: { actorId, key, fingerprint, result } });
      return { made };
    });
    return "made" in outcome ? outcome.made : memory.recall(outcome.kept, ctx);
  };
}
