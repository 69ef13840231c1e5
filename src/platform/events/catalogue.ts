/** Every kind of event, with what it means. Programs rely on these names: add, never rename. */
export const EVENT_TYPES = {
  ORGANISATION_CREATED: "An organisation was created.",
  ORGANISATION_UPDATED: "An organisation was renamed.",
  TOKEN_CREATED: "An API token was issued.",
  TOKEN_REVOKED: "An API token was revoked.",
  INVITATION_CREATED: "Someone was invited to take a role.",
  INVITATION_ACCEPTED: "An invitation was used.",
  INVITATION_REVOKED: "An invitation was taken back.",
  ROLE_GRANTED: "A user got a role.",
  ROLE_CHANGED: "A user's role in an organisation changed.",
  ROLE_REVOKED: "A user lost a role.",
  PASSWORD_CHANGED: "A user changed their password, which ended their other sessions.",
  SESSION_ENDED: "A user logged out.",
  WEBHOOK_CREATED: "A webhook was created.",
  WEBHOOK_UPDATED: "A webhook's URL or types changed, or it was paused or resumed.",
  WEBHOOK_SECRET_ROTATED: "A webhook got a new signing secret.",
  WEBHOOK_DELETED: "A webhook was deleted.",
  WEBHOOK_DELIVERY_RETRIED: "Someone asked for another attempt at a webhook's delivery.",
  CLUSTER_CREATED: "A cluster was created or imported.",
  CLUSTER_UPDATED: "A cluster's settings changed.",
  MEMBER_APPLIED: "An AS applied to join a cluster.",
  MEMBER_ADMITTED: "An AS became a member.",
  MEMBER_DECLINED: "An application was declined or taken back.",
  MEMBER_LEFT: "An AS left a cluster.",
  MEMBER_UPDATED: "A member changed its name or its capacity.",
  OUTSIDE_AS_ADDED: "An AS that is not on the platform was added to the topology.",
  PREFIX_REGISTERED: "A member registered a prefix.",
  PREFIX_REMOVED: "A member removed a prefix.",
  AGREEMENT_PROPOSED: "A peering agreement was proposed.",
  AGREEMENT_ACCEPTED: "A party accepted a peering agreement.",
  AGREEMENT_DECLINED: "A party declined a peering agreement.",
  AGREEMENT_ENDED: "A peering agreement, or the proposal of one, ended.",
  AGREEMENT_UPDATED: "A party changed its detour consent, or whether others see the adjacency.",
  LINK_ADDED: "A link was added to an agreement.",
  LINK_UPDATED: "A party stated a link's figures.",
  LINK_REMOVED: "A link was removed.",
  PREFERENCE_ADDED: "A member added a routing preference.",
  PREFERENCE_REMOVED: "A member removed a routing preference.",
  ROUND_FINISHED: "A round succeeded or failed.",
  RULE_PROPOSED: "A steering rule was proposed to its owner.",
  RULE_ACCEPTED: "A rule's owner accepted it.",
  RULE_REJECTED: "A rule's owner turned it down.",
  RULE_INSTALLED: "A rule is in its owner's routers.",
  RULE_RENEWED: "A rule is still wanted, and expires later.",
  RULE_WITHDRAWN: "A rule must be removed now.",
  RULE_EXPIRED: "A rule ran out.",
  RULE_REMOVED: "A rule is out of its owner's routers.",
  DETOUR_STARTED: "A neighbour accepted a rule that sends traffic to the member.",
  DETOUR_ENDED: "The rule behind a detour ended.",
  OFFER_CREATED: "A member published an offer.",
  OFFER_UPDATED: "A member changed an offer's terms.",
  OFFER_WITHDRAWN: "A member withdrew an offer.",
  SELLING_POLICY_UPDATED: "A member changed its selling policy.",
  INQUIRY_QUEUED: "A buyer asked for a path.",
  INQUIRY_STARTED: "The search for an inquiry's path began.",
  QUOTE_FOUND: "An inquiry got a quote.",
  INQUIRY_FINISHED: "An inquiry has all its quotes, or its search failed.",
  CONTRACT_HELD: "A contract's capacity is held, or one more of its sellers accepted.",
  CONTRACT_SCHEDULED: "A contract was committed and charged.",
  CONTRACT_HOP_SET_UP: "One of a contract's sellers set its hop up.",
  CONTRACT_ACTIVE: "A contract started.",
  CONTRACT_REROUTED: "A contract got another path, and another hand-off.",
  CONTRACT_COMPLETED: "A contract ran to its end.",
  CONTRACT_CANCELLED: "A contract was cancelled.",
  CONTRACT_FAILED: "A contract could not be had, or could not go on.",
  ORDER_PLACED: "A buyer holds a seller's hop.",
  ORDER_ACCEPTED: "A seller accepted its hop.",
  ORDER_DECLINED: "A seller turned its hop down or gave it up.",
  ORDER_COMMITTED: "A seller's hop is sold, and must be set up.",
  ORDER_SET_UP: "A seller set its hop up.",
  ORDER_ENDED: "A seller's hop is over, and must be torn down.",
  ORDER_TORN_DOWN: "A seller tore its hop down.",
  COMMERCIAL_TERMS_PROPOSED: "A party proposed commercial terms for a peering agreement.",
  COMMERCIAL_TERMS_ACCEPTED: "Commercial terms were agreed.",
  COMMERCIAL_TERMS_DECLINED: "Proposed commercial terms were declined or taken back.",
  COMMERCIAL_TERMS_REPLACED: "Newer commercial terms took over some or all of their time.",
  STEERING_POLICY_UPDATED: "A member changed its steering policy, paused or resumed.",
};

export type EventType = keyof typeof EVENT_TYPES;

function isEventType(text: string): text is EventType {
  return Object.hasOwn(EVENT_TYPES, text);
}

export function parseEventType(text: string): EventType {
  if (isEventType(text)) return text;
  throw new Error(`${text} is not an event type of this release`);
}

/** The types whose names start with a noun, such as `RULE`. */
export function eventTypesOf(noun: string): EventType[] {
  return Object.keys(EVENT_TYPES)
    .filter((type) => type.startsWith(`${noun}_`))
    .map(parseEventType);
}
