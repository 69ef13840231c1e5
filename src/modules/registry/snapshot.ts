import type { FileLink, FileMember } from "../../formats/cluster-file.js";
import { parseAsn } from "../../net/asn.js";
import type { ClusterSettings } from "../../net/cluster-settings.js";
import { groupBy } from "../../net/grouping.js";
import { storedPrefix } from "../../net/prefix.js";
import { parseRate } from "../../net/rate.js";
import type { Tx } from "../../platform/database/database.js";
import { getCluster, settingsOf } from "./clusters.js";
import { capacityFrom, latencyOf } from "./links.js";
import { partiesOf } from "./parties.js";

/** As much of a cluster's registry as the transaction may see, in the terms of a cluster file. */
export interface Registry extends ClusterSettings {
  name: string;
  /** Each has only the prefixes that it is now authorised to originate. */
  members: (FileMember & { id: string })[];
  /** Those in service, and those of imported proposals, which are `pending`. */
  links: (FileLink & { id: string; pending: boolean })[];
  /** How many adjacencies are missing from `links` because their terms are hidden. */
  hiddenAdjacencies: number;
}

const RELATIONSHIPS = {
  CUSTOMER: "provider",
  PROVIDER: "provider",
  PEER: "peer",
  SIBLING: "sibling",
} as const;

/** With `linkIds`, it reads only those links, their agreements and their ends, and no prefixes. */
export async function loadRegistry(
  tx: Tx,
  clusterId: string,
  linkIds?: string[],
): Promise<Registry> {
  const { db } = tx;
  const orderBy = { id: "asc" } as const;
  const cluster = await getCluster(tx, clusterId);
  const onlyLinks = linkIds && { in: linkIds };
  const agreements = await db.agreement.findMany({
    where: {
      clusterId,
      OR: [{ status: "ACTIVE" }, { status: "PROPOSED", imported: true }],
      links: onlyLinks && { some: { id: onlyLinks } },
    },
    orderBy,
  });
  const memberId = linkIds && { in: agreements.flatMap(({ aId, bId }) => [aId, bId]) };
  const agreementId = linkIds && { in: agreements.map(({ id }) => id) };
  const members = await db.member.findMany({
    where: { clusterId, id: memberId, status: { in: ["ACTIVE", "OUTSIDE"] } },
    orderBy: { asn: "asc" },
  });
  const ofMember = <Row extends { memberId: string }>(rows: Row[]) =>
    groupBy(rows, ({ memberId }) => memberId);
  const ofAgreement = <Row extends { agreementId: string }>(rows: Row[]) =>
    groupBy(rows, ({ agreementId }) => agreementId);

  const [owned, agreed] = [
    { clusterId, memberId },
    { clusterId, agreementId },
  ];
  const prefixes = ofMember(
    linkIds
      ? []
      : await db.registeredPrefix.findMany({ where: { ...owned, status: "AUTHORISED" }, orderBy }),
  );
  const capacities = ofMember(await db.memberCapacity.findMany({ where: owned }));
  const preferences = ofMember(await db.preference.findMany({ where: owned, orderBy }));
  const terms = ofAgreement(await db.agreementTerms.findMany({ where: agreed }));
  const consents = ofAgreement(await db.detourConsent.findMany({ where: agreed }));
  const links = ofAgreement(
    await db.link.findMany({ where: { clusterId, id: onlyLinks, removedAt: null }, orderBy }),
  );
  const claims = groupBy(
    await db.linkClaim.findMany({ where: { clusterId, linkId: onlyLinks } }),
    ({ linkId }) => linkId,
  );

  function linksOf(agreement: (typeof agreements)[number]): Registry["links"] {
    const aRole = terms.get(agreement.id)?.[0]?.aRole;
    if (!aRole) return [];
    const [lower, higher] = partiesOf(agreement);
    const [a, b] = aRole === "CUSTOMER" ? [higher, lower] : [lower, higher];
    const detours = [a, b].flatMap(({ memberId, asn }) =>
      (consents.get(agreement.id) ?? [])
        .filter((consent) => consent.memberId === memberId)
        .map(({ rateLimit }) => ({
          acceptedBy: asn,
          limit: rateLimit === null ? null : parseRate(rateLimit),
        })),
    );
    return (links.get(agreement.id) ?? []).flatMap(({ id, name }) => {
      const stated = claims.get(id) ?? [];
      if (stated.length < 2) return [];
      const downAt = [a, b].filter(({ memberId }) =>
        preferences.get(memberId)?.some(({ downLinkId }) => downLinkId === id),
      );
      return {
        id,
        name,
        a: a.asn,
        b: b.asn,
        relationship: RELATIONSHIPS[aRole],
        detours,
        capacity: capacityFrom(stated, a.memberId),
        reverseCapacity: capacityFrom(stated, b.memberId),
        latencyMs: latencyOf(stated),
        downAt: downAt.map(({ asn }) => asn),
        pending: agreement.status !== "ACTIVE",
      };
    });
  }

  return {
    name: cluster.name,
    ...settingsOf(cluster),
    members: members.map(({ id, asn, name, status }) => {
      const [own, capacity] = [preferences.get(id) ?? [], capacities.get(id)?.[0]?.capacity];
      return {
        id,
        asn: parseAsn(asn),
        name,
        outside: status === "OUTSIDE",
        prefixes: (prefixes.get(id) ?? []).map(({ prefix }) => storedPrefix(prefix)),
        capacity: capacity === undefined ? null : parseRate(capacity),
        neverVia: own.flatMap(({ neverVia }) => neverVia ?? []).map(parseAsn),
        excludedPrefixes: own.flatMap((each) => each.excludedPrefix ?? []).map(storedPrefix),
      };
    }),
    links: agreements.flatMap(linksOf),
    hiddenAdjacencies: agreements.filter(({ id }) => !terms.has(id)).length,
  };
}
