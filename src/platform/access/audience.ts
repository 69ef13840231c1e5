/**
 * A group of readers. An actor belongs to several, and row-level security, events and rounds all
 * decide who sees what by them. The SQL functions in the migrations spell them the same way.
 */
export const audience = {
  /** Whoever acts for this AS. */
  member: (memberId: string) => `member:${memberId}`,
  /** The cluster's active members. */
  cluster: (clusterId: string) => `cluster:${clusterId}`,
  admins: (clusterId: string) => `admins:${clusterId}`,
  organisation: (organisationId: string) => `organisation:${organisationId}`,
  owners: (organisationId: string) => `owners:${organisationId}`,
  /** One token or one user. */
  self: (id: string) => `self:${id}`,
  installation: "installation",
};

/** A cluster's admins, who include the installation's. */
export function adminsOf(clusterId: string): string[] {
  return [audience.admins(clusterId), audience.installation];
}

export function everyoneIn(clusterId: string): string[] {
  return [audience.cluster(clusterId), ...adminsOf(clusterId)];
}
