import { type Asn, parseAsn } from "../../net/asn.js";
import { Conflict, found } from "../../net/errors.js";
import type { ActorTx } from "../../platform/database/database.js";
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

/** An agreement, with its cluster locked, and the party in it for which the caller acts. */
export async function lockAgreement(tx: ActorTx, id: string, asn: Asn | null | undefined) {
  const read = async () =>
    found(await tx.db.agreement.findUnique({ where: { id } }), "the agreement");
  const { aId, bId } = await read();
  const party = await lockOwnMember(tx, asn, [aId, bId]);
  return { agreement: await read(), party };
}

export function checkOpen({ status }: Agreement): void {
  if (OPEN.includes(status)) return;
  throw new Conflict(`you cannot change an agreement whose status is ${status}`);
}
