import type { ArgBuilder } from "@pothos/core";
import type { Actor, Grant } from "../../../platform/access/actor.js";
import type { Role } from "../../../platform/database/generated/enums.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { OrganisationType } from "./organisations.js";

export const RoleEnum = describedEnum<Role>("Role", "What someone is, and so what they may do.", {
  INSTALLATION_ADMIN: "Creates clusters and organisations, and is an admin of every cluster.",
  CLUSTER_ADMIN: "Admits members to one cluster and sets its policy. Sees no member's secrets.",
  OWNER: "Does everything in one organisation, including handing out its roles.",
  OPERATOR: "Reports, steers and configures for one organisation's ASes.",
  VIEWER: "Reads what one organisation may see.",
});

export const GrantType = builder.objectRef<Grant>("Grant").implement({
  description: "A role, and where it holds.",
  fields: (t) => ({
    role: t.expose("role", { type: RoleEnum, description: "The role." }),
    organisation: t.field({
      type: OrganisationType.ref,
      nullable: true,
      description: "The organisation of an owner, operator or viewer.",
      resolve: ({ organisationId }, _, ctx) => OrganisationType.load(ctx, organisationId),
    }),
  }),
});

export function grantArgs(arg: ArgBuilder<SchemaTypes>) {
  return {
    role: arg({ type: RoleEnum, required: true, description: "The role." }),
    organisationId: arg.id({ description: "The organisation of an owner, operator or viewer." }),
    clusterId: arg.id({ description: "The cluster of a cluster admin." }),
  };
}

export const ViewerType = builder.objectRef<Actor>("Viewer").implement({
  description: "The caller.",
  fields: (t) => ({
    grants: t.expose("grants", { type: [GrantType], description: "The caller's roles." }),
  }),
});

builder.queryField("viewer", (t) =>
  t.field({ type: ViewerType, description: "Who you are.", resolve: (_, __, ctx) => ctx.actor() }),
);
