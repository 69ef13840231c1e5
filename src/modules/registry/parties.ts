import { type Asn, parseAsn } from "../../net/asn.js";
import { Conflict, found } from "../../net/errors.js";
import type { Scope } from "../../platform/access/actor.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Agreement } from "../../platform/database/generated/client.js";
import type { AgreementStatus, PartyRole } from "../../platform/database/generated/enums.js";
import { lockOwnMember } from "./seats.js";

export const OPEN: AgreementStatus[] = ["PROPOSED", "ACTIVE"];

export const OPPOSITE_ROLE: Record<PartyRole, PartyRole> = {
  CUSTOMER: "PROVIDER",
  PROVIDER: "CUSTOMER",
  PEER: "PEER",
  SIBLING: "SIBLING",
};

export interface Party {
  memberId: string;
  asn: Asn;
}

export function partiesOf({ aId, bId, aAsn, bAsn }: Agreement): [Party, Party] {
  return [
    { memberId: aId, asn: parseAsn(aAsn) },
    { memberId: bId, asn: parseAsn(bAsn) },
  ];
}

export async function getAgreement(tx: Tx, id: string): Promise<Agreement> {
  return found(await tx.db.agreement.findUnique({ where: { id } }), "the agreement");
}

/** An agreement, with its cluster locked, and the party in it for which the caller acts. */
export async function lockAgreement(
  tx: ActorTx,
  id: string,
  asn: Asn | null | undefined,
  scope: Scope = "CONFIGURE",
) {
  const { aId, bId } = await getAgreement(tx, id);
  const party = await lockOwnMember(tx, asn, { scope, among: [aId, bId] });
  return { agreement: await getAgreement(tx, id), party };
}

export function checkOpen({ status }: Agreement): void {
  if (OPEN.includes(status)) return;
  throw new Conflict(`you cannot change an agreement whose status is ${status}`);
}

/** The ASes with which a member has an active agreement, in ascending order. */
export async function neighboursOf(tx: Tx, memberId: string): Promise<Asn[]> {
  const agreements = await tx.db.agreement.findMany({
    where: { status: "ACTIVE", OR: [{ aId: memberId }, { bId: memberId }] },
  });
  const others = agreements.flatMap(partiesOf).filter((party) => party.memberId !== memberId);
  return others.map(({ asn }) => asn).sort((a, b) => a - b);
}
