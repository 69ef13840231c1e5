import type { TunnelProfile } from "../../../platform/database/generated/client.js";
import type { TunnelType } from "../../../platform/database/generated/enums.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { change } from "../../../platform/graphql/mutations.js";
import { rowsBy } from "../../../platform/graphql/resource.js";
import { actingAsArg, MemberType } from "../../registry/graphql.js";
import { setTunnelProfile } from "../directory.js";

export const TunnelTypeEnum = describedEnum<TunnelType>("TunnelType", "How packets are wrapped.", {
  GRE: "Generic Routing Encapsulation.",
  IP_IN_IP: "A plain outer IP header.",
  VXLAN: "Ethernet frames in UDP.",
  L2TPV3: "Layer Two Tunneling Protocol, version 3.",
  IPSEC: "IPsec in tunnel mode. The two ASes exchange keys themselves.",
});

const MEANINGS = {
  acceptsTunnels: "Whether other members may ask it for tunnels.",
  types: "The types that its head-ends support.",
  headEnds: "The addresses of its routers that can start a tunnel.",
};

const ProfileType = builder.objectRef<TunnelProfile>("TunnelProfile").implement({
  description: "A member's entry in the cluster's directory: what it can do as a tunnel's source.",
  fields: (t) => ({
    acceptsTunnels: t.exposeBoolean("acceptsTunnels", { description: MEANINGS.acceptsTunnels }),
    types: t.expose("types", { type: [TunnelTypeEnum], description: MEANINGS.types }),
    headEnds: t.expose("headEnds", { type: ["IPAddress"], description: MEANINGS.headEnds }),
  }),
});

const loadProfile = rowsBy("memberId", (db, memberId) =>
  db.tunnelProfile.findMany({ where: { memberId } }),
);

builder.objectField(MemberType.ref, "tunnelProfile", (t) =>
  t.field({
    type: ProfileType,
    nullable: true,
    description: "Its entry in the directory, which the whole cluster can read.",
    resolve: async ({ id }, _, ctx) => (await loadProfile(ctx, id))[0],
  }),
);

builder.mutationField("setTunnelProfile", (t) =>
  t.field({
    type: ProfileType,
    description: "Replaces your entry in the directory. Tunnels in place go on.",
    errors: {},
    args: {
      acceptsTunnels: t.arg.boolean({ required: true, description: MEANINGS.acceptsTunnels }),
      types: t.arg({ type: [TunnelTypeEnum], required: true, description: MEANINGS.types }),
      headEnds: t.arg({ type: ["IPAddress"], required: true, description: MEANINGS.headEnds }),
      ...actingAsArg(t.arg),
    },
    resolve: change(setTunnelProfile),
  }),
);
