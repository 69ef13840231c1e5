import { builder } from "../../../platform/graphql/builder.js";
import { LinkType } from "../../registry/graphql.js";
import { HANDOFFS } from "../../registry/service.js";

export const HandoffType = builder
  .objectRef<{ neighbour: bigint; linkId: string; id: number }>("Handoff")
  .implement({
    description:
      "Where a contract's traffic passes between you and a neighbour. The neighbour has the same link and identifier.",
    fields: (t) => ({
      neighbour: t.expose("neighbour", { type: "ASN", description: "The AS at the other end." }),
      link: t.field({
        type: LinkType.ref,
        description: "The link.",
        resolve: ({ linkId }, _, ctx) => LinkType.require(ctx, linkId),
      }),
      identifier: t.exposeInt("id", {
        description: `From ${HANDOFFS.first} to ${HANDOFFS.last}, so it can be a VLAN id or a label. No other contract has it on this link.`,
      }),
    }),
  });
