import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { createClient } from "../../client/client.js";
import { importClusterFile } from "../../client/clusters.js";
import { FindClustersDocument } from "../../client/generated/operations.js";
import type { ClusterFile } from "../../formats/cluster-file.js";
import { parseAsn } from "../../net/asn.js";
import { codeOf, Unavailable } from "../../net/errors.js";

/** The database keeps only hashes, so the demo keeps its tokens in a file of its own. */
const SavedDemo = z.object({
  clusterId: z.string(),
  adminToken: z.string(),
  members: z.array(z.object({ asn: z.uint32().transform(parseAsn), token: z.string() })),
});

export type DemoAccess = z.infer<typeof SavedDemo>;

async function readSaved(path: string): Promise<DemoAccess | undefined> {
  try {
    return SavedDemo.parse(JSON.parse(await readFile(path, "utf8")));
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw new Unavailable(
      `cannot read the demo's tokens from ${path}; remove it to start a new demo cluster`,
    );
  }
}

async function listClusters(url: string, token: string) {
  return (await createClient({ url, token }).request(FindClustersDocument, {})).clusters.nodes;
}

async function isValid(url: string, token: string): Promise<boolean> {
  try {
    await listClusters(url, token);
    return true;
  } catch (error) {
    if (codeOf(error) === "UNAUTHENTICATED") return false;
    throw error;
  }
}

/** Finds the cluster of an earlier run, or imports a new one through the API. */
export async function setUpDemo(
  cluster: ClusterFile,
  { url, dataDir }: { url: string; dataDir: string },
  newAdminToken: () => Promise<string>,
): Promise<DemoAccess> {
  const path = join(dataDir, "demo.json");
  const saved = await readSaved(path);
  const adminToken =
    saved && (await isValid(url, saved.adminToken)) ? saved.adminToken : await newAdminToken();
  const existing = await listClusters(url, adminToken);

  async function importAnew(): Promise<DemoAccess> {
    let { name } = cluster;
    for (let count = 2; existing.some((each) => each.name === name); count++)
      name = `${cluster.name} ${count}`;
    const client = createClient({ url, token: adminToken });
    const imported = await importClusterFile(client, { ...cluster, name }, { lab: true });
    return SavedDemo.parse({
      clusterId: imported.cluster.id,
      adminToken,
      members: imported.members,
    });
  }

  const carriesOn = saved && existing.some(({ id }) => id === saved.clusterId);
  const access = carriesOn ? { ...saved, adminToken } : await importAnew();
  await mkdir(dataDir, { recursive: true, mode: 0o700 });
  await writeFile(`${path}.new`, JSON.stringify(access), { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
  return access;
}
