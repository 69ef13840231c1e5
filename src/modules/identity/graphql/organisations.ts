import { contains } from "../../../platform/database/listing.js";
import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { createOrganisation, renameOrganisation } from "../organisations.js";

export const OrganisationType = resource("Organisation", {
  description: "A tenant: the company or body that holds one or more ASes.",
  table: "organisations",
  order: "oldest-first",
  find: (db, where) => db.organisation.findMany({ where }),
});

builder.objectFields(OrganisationType.ref, (t) => ({
  name: t.exposeString("name", { description: "Its name, as typed." }),
}));

builder.queryFields((t) => ({
  organisations: t.field({
    type: OrganisationType.connection,
    description: "Your organisations, and those of the members that you can see.",
    args: { ...pageArgs(t.arg), search: t.arg.string({ description: "Part of the name." }) },
    resolve: (_, args, ctx) =>
      OrganisationType.list(ctx, args, { where: [contains("name", args.search)] }),
  }),
}));

builder.mutationFields((t) => ({
  createOrganisation: t.field({
    type: OrganisationType.ref,
    description:
      "Makes an organisation. For the installation's admins, who then let its first owner in.",
    errors: {},
    args: {
      name: t.arg.string({ required: true, description: "Its name." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(createOrganisation, byId(OrganisationType)),
  }),
  renameOrganisation: t.field({
    type: OrganisationType.ref,
    description: "Renames an organisation. For its owners.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The organisation." }),
      name: t.arg.string({ required: true, description: "Its new name." }),
    },
    resolve: change(renameOrganisation),
  }),
}));
