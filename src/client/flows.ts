import { type Asn, parseAsn } from "../net/asn.js";
import { Forbidden, InvalidInput } from "../net/errors.js";
import { accepted, type Client } from "./client.js";
import { OwnLinksDocument, SubmitInboundTrafficDocument } from "./generated/operations.js";

export interface OwnLink {
  id: string;
  name: string | null;
  neighbour: Asn;
  capacityIn: number;
}

export interface InboundBatch {
  startsAt: Date;
  durationSeconds: number;
  flows: { sourceAs: Asn | null; linkId: string; bytes: number }[];
}

/** The links in service of this AS, or of the only one for which the caller speaks. */
export async function findOwnLinks(
  client: Client,
  wanted: Asn | undefined,
): Promise<{ asn: Asn; links: OwnLink[] }> {
  const links: OwnLink[] = [];
  for (let after: string | null = null; ;) {
    const variables: { asn?: Asn; after: string | null } = { asn: wanted, after };
    const { viewer } = await client.request(OwnLinksDocument, variables);
    const [member, other] = viewer.members.nodes;
    if (!member)
      throw new Forbidden(
        `this token does not speak for ${wanted === undefined ? "an active member" : `AS${wanted}`}`,
      );
    if (other) throw new InvalidInput("this token speaks for several ASes; say which with --asn");
    const { nodes, pageInfo } = member.agreements;
    for (const { id, name, removedAt, ends } of nodes.flatMap((each) => each.links.nodes)) {
      const claim = ends.find(({ asn }) => asn === member.asn)?.claim;
      const far = ends.find(({ asn }) => asn !== member.asn);
      if (removedAt !== null || !claim || !far) continue;
      links.push({ id, name, neighbour: parseAsn(far.asn), capacityIn: claim.capacityIn });
    }
    if (!pageInfo.hasNextPage) return { asn: parseAsn(member.asn), links };
    after = pageInfo.endCursor;
  }
}

/** Gives how many intervals the platform now holds. */
export async function submitInboundTraffic(
  client: Client,
  asn: Asn,
  batch: InboundBatch,
): Promise<number> {
  const variables = { ...batch, asn, startsAt: batch.startsAt.toISOString() };
  const { submitInboundTraffic } = await client.request(SubmitInboundTrafficDocument, variables);
  return accepted(submitInboundTraffic).intervals;
}
