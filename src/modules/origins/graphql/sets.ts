import type { ArgBuilder } from "@pothos/core";
import { z } from "zod";
import type { OriginSet } from "../../../platform/database/generated/client.js";
import { OriginSource } from "../../../platform/database/generated/enums.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { asItWas, changeOnce, idempotencyKeyArg } from "../../../platform/graphql/mutations.js";
import { listLoadedSets, stageOriginSet } from "../sets.js";
import { addHolders, addRoas } from "../uploads.js";

const OriginSourceEnum = describedEnum("OriginSource", "Where data about origins comes from.", {
  RPKI: "The ROAs that a relying party has validated, under all trust anchors.",
  AFRINIC: "AFRINIC's delegations.",
  APNIC: "APNIC's delegations.",
  ARIN: "ARIN's delegations.",
  LACNIC: "LACNIC's delegations.",
  RIPENCC: "The RIPE NCC's delegations.",
});

export const OriginSetType = builder.objectRef<OriginSet>("OriginSet").implement({
  description: "The installation's copy of the ROAs, or of one RIR's delegations.",
  fields: (t) => ({
    id: t.exposeID("id", { description: "Each import makes a new one." }),
    source: t.expose("source", { type: OriginSourceEnum, description: "Where it comes from." }),
    entries: t.exposeInt("entries", {
      description: "How many ROAs, or holders, it has when whole.",
    }),
    received: t.exposeInt("received", { description: "How many of them have been uploaded." }),
    generatedAt: t.expose("generatedAt", {
      type: "DateTime",
      nullable: true,
      description: "When its file was made, if the file says.",
    }),
    loadedAt: t.expose("loadedAt", {
      type: "DateTime",
      nullable: true,
      description: "When it took effect. Null while it is staged.",
    }),
  }),
});

const RoaInput = builder.inputType("RoaInput", {
  description: "A validated ROA payload.",
  fields: (t) => ({
    prefix: t.field({ type: "Prefix", required: true, description: "What it covers." }),
    asn: t.field({ type: "ASN", required: true, description: "The origin that it allows, or 0." }),
    maxLength: t.int({ required: true, description: "The longest prefix that it allows." }),
  }),
});

const AsnRangeInput = builder.inputType("AsnRangeInput", {
  description: "Consecutive AS numbers.",
  fields: (t) => ({
    first: t.field({ type: "ASN", required: true, description: "The lowest." }),
    last: t.field({ type: "ASN", required: true, description: "The highest." }),
  }),
});

const HolderInput = builder.inputType("HolderInput", {
  description: "All that an RIR has delegated to one holder.",
  fields: (t) => ({
    opaqueId: t.string({ required: true, description: "The RIR's id for the holder." }),
    asns: t.field({ type: [AsnRangeInput], required: true, description: "Its AS numbers." }),
    prefixes: t.field({ type: ["Prefix"], required: true, description: "Its addresses." }),
  }),
});

function setIdArg(arg: ArgBuilder<SchemaTypes>) {
  return { setId: arg.id({ required: true, description: "The staged set." }) };
}

builder.queryField("originSets", (t) =>
  t.field({
    type: [OriginSetType],
    description: "The ROAs and delegations that are loaded: at most one set for each source.",
    resolve: (_, __, ctx) => ctx.read(listLoadedSets),
  }),
);

const KeptSet = z.object({
  id: z.string(),
  source: z.enum(OriginSource),
  entries: z.number(),
  received: z.number(),
  generatedAt: z.coerce.date().nullable(),
  stagedAt: z.coerce.date(),
  loadedAt: z.coerce.date().nullable(),
});

builder.mutationFields((t) => ({
  stageOriginSet: t.field({
    type: OriginSetType,
    description:
      "Opens an upload, in the place of any other of this source. It has no effect until `loadOriginSets`, and may be dropped after an hour. For the installation's admins.",
    errors: {},
    args: {
      source: t.arg({ type: OriginSourceEnum, required: true, description: "What it is." }),
      entries: t.arg.int({
        required: true,
        description: "How many distinct ROAs or holders will come.",
      }),
      generatedAt: t.arg({ type: "DateTime", description: "When the data was made." }),
      force: t.arg.boolean({
        description: "Takes it even if it is older than the loaded set, or over a tenth smaller.",
      }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(stageOriginSet, asItWas(KeptSet)),
  }),
  addRoas: t.field({
    type: OriginSetType,
    description: "Adds ROAs to a staged `RPKI` set. A batch may be sent again.",
    errors: {},
    args: {
      ...setIdArg(t.arg),
      roas: t.arg({ type: [RoaInput], required: true, description: "At most 10,000." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(addRoas, asItWas(KeptSet)),
  }),
  addHolders: t.field({
    type: OriginSetType,
    description:
      "Adds holders, each of them whole, to an RIR's staged set. A batch may be sent again.",
    errors: {},
    args: {
      ...setIdArg(t.arg),
      holders: t.arg({ type: [HolderInput], required: true, description: "At most 10,000." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(addHolders, asItWas(KeptSet)),
  }),
}));
