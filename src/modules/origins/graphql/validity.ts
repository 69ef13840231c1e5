import type { Roa, Verdict } from "../../../engines/origins/validate.js";
import { found } from "../../../net/errors.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { validateOrigins } from "../lookup.js";

const MOST_ROAS_SHOWN = 50;

export const RpkiStateEnum = describedEnum("RpkiState", "A route's state under RFC 6811.", {
  VALID: "A ROA covers the prefix, names the AS and allows the length.",
  INVALID: "ROAs cover the prefix, but none both names the AS and allows the length.",
  NOT_FOUND: "No ROA covers the prefix. Also called Unknown.",
});

export const OriginBasisEnum = describedEnum("OriginBasis", "Why an AS may originate a prefix.", {
  ROA: "A ROA says so.",
  DELEGATION: "No ROA covers it, and an RIR delegated the AS number and all of it to one holder.",
  APPROVAL: "No ROA covers it, and an admin approved it.",
  LAB: "No ROA covers it, and a lab cluster needs no approval.",
});

const RoaType = builder.objectRef<Roa>("Roa").implement({
  description: "A validated ROA payload.",
  fields: (t) => ({
    prefix: t.expose("prefix", { type: "Prefix", description: "The addresses that it covers." }),
    asn: t.expose("asn", { type: "ASN", description: "Who may originate them. 0 is nobody." }),
    maxLength: t.exposeInt("maxLength", { description: "The longest prefix that it allows." }),
  }),
});

const OriginValidityType = builder.objectRef<Verdict>("OriginValidity").implement({
  description: "What the loaded ROAs and delegations say of a prefix and an origin.",
  fields: (t) => ({
    rpkiState: t.expose("rpkiState", { type: RpkiStateEnum, description: "By the ROAs alone." }),
    basis: t.expose("basis", {
      type: OriginBasisEnum,
      nullable: true,
      description: "`ROA` or `DELEGATION`. Null if neither authorises it.",
    }),
    reason: t.exposeString("reason", { description: "Why, in words." }),
    roas: t.field({
      type: [RoaType],
      description: `Up to ${MOST_ROAS_SHOWN} ROAs that cover it: any that match, then the most specific.`,
      resolve: ({ roas }) => roas.slice(0, MOST_ROAS_SHOWN),
    }),
  }),
});

builder.queryField("originValidity", (t) =>
  t.field({
    type: OriginValidityType,
    description:
      "Whether the public data lets an AS originate a prefix. Neither need be registered.",
    args: {
      prefix: t.arg({ type: "Prefix", required: true, description: "The prefix." }),
      asn: t.arg({ type: "ASN", required: true, description: "Its origin." }),
    },
    async resolve(_, route, ctx) {
      const [judged] = await ctx.read((tx) => validateOrigins(tx, [route]));
      return found(judged, "the route").verdict;
    },
  }),
);
