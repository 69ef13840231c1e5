import type { ArgBuilder } from "@pothos/core";
import { Prisma } from "../../../platform/database/generated/client.js";
import type { SchemaTypes } from "../../../platform/graphql/builder.js";
import { resource } from "../../../platform/graphql/resource.js";
import { WHOLE_LINK } from "../links.js";

export const ClusterType = resource("Cluster", {
  description: "A group of ASes that cooperate. Nothing crosses from one cluster to another.",
  table: "clusters",
  order: "oldest-first",
  find: (db, where) => db.cluster.findMany({ where }),
});

export const MemberType = resource("Member", {
  description:
    "An Autonomous System in one cluster. Lists of them are in the order of their numbers.",
  table: "members",
  order: { key: Prisma.sql`lpad(item.asn::text, 10, '0') || item.id` },
  find: (db, where) => db.member.findMany({ where }),
});

export const PrefixType = resource("RegisteredPrefix", {
  description: "A prefix that a member originates.",
  table: "prefixes",
  order: "oldest-first",
  find: (db, where) => db.registeredPrefix.findMany({ where }),
});

export const AgreementType = resource("Agreement", {
  description: "A peering agreement between two ASes.",
  table: "agreements",
  order: "oldest-first",
  find: (db, where) => db.agreement.findMany({ where }),
});

export const LinkType = resource("Link", {
  description: "A connection under an agreement. Its two parties and the admins can see it.",
  table: "links",
  order: "oldest-first",
  find: (db, where) => db.link.findMany({ where, include: WHOLE_LINK }),
});

export const PreferenceType = resource("Preference", {
  description: "A private wish that steering honours. Exactly one of its three kinds is set.",
  table: "preferences",
  order: "oldest-first",
  find: (db, where) => db.preference.findMany({ where }),
});

/** The argument by which a caller says for which of their ASes they act. */
export function actingAsArg(arg: ArgBuilder<SchemaTypes>) {
  return {
    asn: arg({
      type: "ASN",
      description: "The AS for which you act. Needed only if it could be several.",
    }),
  };
}
