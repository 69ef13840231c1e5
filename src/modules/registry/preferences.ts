import type { Asn } from "../../net/asn.js";
import { Conflict, found, InvalidInput, NotFound } from "../../net/errors.js";
import type { Prefix } from "../../net/prefix.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { Preference } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { getLink } from "./links.js";
import { reconsiderPaths, reconsiderRules } from "./locks.js";
import { lockOwnMember } from "./seats.js";

export const MAX_PREFERENCES = 1_000;

export interface PreferenceInput {
  asn?: Asn | null;
  neverVia?: Asn | null;
  excludedPrefix?: Prefix | null;
  downLinkId?: string | null;
}

function about({ id, clusterId, memberId }: Preference) {
  return { audience: [audience.member(memberId)], clusterId, subjectId: id };
}

function view({ neverVia, excludedPrefix, downLinkId }: Preference) {
  return { neverVia: neverVia === null ? null : Number(neverVia), excludedPrefix, downLinkId };
}

/** Adding one that is already there gives that one. */
export async function addPreference(tx: ActorTx, input: PreferenceInput): Promise<Preference> {
  const { id: memberId, clusterId } = await lockOwnMember(tx, input.asn);
  const { neverVia = null, excludedPrefix = null, downLinkId = null } = input;
  if ([neverVia, excludedPrefix, downLinkId].filter((value) => value !== null).length !== 1) {
    throw new InvalidInput("give exactly one of neverVia, excludedPrefix and downLinkId");
  }
  if (downLinkId !== null) {
    const { aId, bId } = (await getLink(tx, downLinkId)).agreement;
    if (memberId !== aId && memberId !== bId) throw new NotFound("the link");
  }
  const data = { clusterId, memberId, neverVia, excludedPrefix, downLinkId };
  const same = await tx.db.preference.findFirst({ where: data });
  if (same) return same;
  if ((await tx.db.preference.count({ where: { memberId } })) >= MAX_PREFERENCES) {
    throw new Conflict(`a member can have at most ${MAX_PREFERENCES} preferences`);
  }
  const preference = await tx.db.preference.create({ data });
  await record(tx, { type: "PREFERENCE_ADDED", ...about(preference), after: view(preference) });
  await (downLinkId ? reconsiderPaths : reconsiderRules)(tx, clusterId);
  return preference;
}

export async function removePreference(tx: ActorTx, { id }: { id: string }): Promise<Preference> {
  const read = async () =>
    found(await tx.db.preference.findUnique({ where: { id } }), "the preference");
  const { clusterId } = await lockOwnMember(tx, null, { among: [(await read()).memberId] });
  const preference = await read();
  await tx.db.preference.delete({ where: { id } });
  await record(tx, { type: "PREFERENCE_REMOVED", ...about(preference), before: view(preference) });
  await reconsiderRules(tx, clusterId);
  return preference;
}
