import { v7 as uuid } from "uuid";
import { at, found } from "../../net/errors.js";
import { parseName } from "../../net/text.js";
import { authorise, INSTALLATION } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { Organisation } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";

function about({ id, name }: Organisation) {
  const readers = [audience.organisation(id), audience.installation];
  return { audience: readers, clusterId: null, subjectId: id, after: { name } };
}

export async function createOrganisation(tx: ActorTx, { name }: { name: string }) {
  const [organisation] = await createOrganisations(tx, [at("name", () => parseName(name))]);
  return found(organisation, "the organisation");
}

export async function createOrganisations(tx: ActorTx, names: string[]): Promise<Organisation[]> {
  authorise(tx.actor, "CONFIGURE", INSTALLATION);
  const organisations = names.map((name) => ({ id: uuid(), name, createdAt: new Date() }));
  await tx.db.organisation.createMany({ data: organisations });
  await record(
    tx,
    organisations.map((each) => ({ type: "ORGANISATION_CREATED" as const, ...about(each) })),
  );
  return organisations;
}

export async function renameOrganisation(tx: ActorTx, { id, name }: { id: string; name: string }) {
  const before = await getOrganisation(tx, id);
  authorise(tx.actor, "MANAGE", { organisationId: id });
  const data = { name: at("name", () => parseName(name)) };
  const organisation = await tx.db.organisation.update({ where: { id }, data });
  await record(tx, {
    type: "ORGANISATION_UPDATED",
    ...about(organisation),
    before: { name: before.name },
  });
  return organisation;
}

export async function getOrganisation(tx: ActorTx, id: string): Promise<Organisation> {
  return found(await tx.db.organisation.findUnique({ where: { id } }), "the organisation");
}
