import type { Invitation } from "./requests.js";

export const DEAD_INVITATION =
  "This invitation has been used, has been revoked or has expired. Ask for a new one.";

const PROVIDER_FAILURES = new Map([
  ["UNAUTHENTICATED", "Single sign-on was cancelled, took too long or failed. Try again."],
  ["FORBIDDEN", "You have no account here yet. Open the link in your invitation first."],
  ["NOT_FOUND", DEAD_INVITATION],
  ["CONFLICT", "You already have a role there. Log in without the invitation."],
  ["UNAVAILABLE", "The login provider cannot be reached. Try again later."],
]);

/** Anyone can write the code into a link, so it is never shown itself. */
export function describeFailure(code: string): string {
  return PROVIDER_FAILURES.get(code) ?? "Logging in failed. Try again.";
}

const ROLES = new Map([
  ["INSTALLATION_ADMIN", "an admin of this installation"],
  ["CLUSTER_ADMIN", "an admin of a cluster"],
  ["OWNER", "an owner of an organisation"],
  ["OPERATOR", "an operator in an organisation"],
  ["VIEWER", "a viewer in an organisation"],
]);

export function describeOffer({ email, role }: Invitation): string {
  return `${email} is invited to be ${ROLES.get(role) ?? role}.`;
}

/** The server's messages are clauses in lower case. */
export function asSentence(message: string): string {
  return `${message.charAt(0).toUpperCase()}${message.slice(1)}.`;
}
