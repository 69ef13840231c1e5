import { validate as isUuid } from "uuid";
import type { ClusterFile } from "../formats/cluster-file.js";
import { readClusterDocument } from "../formats/cluster-reader.js";
import { writeClusterDocument } from "../formats/cluster-writer.js";
import { InvalidInput, NotFound, quote } from "../net/errors.js";
import { accepted, type Client } from "./client.js";
import {
  ExportClusterDocument,
  FindClustersDocument,
  ImportClusterDocument,
} from "./generated/operations.js";

export async function importClusterFile(
  client: Client,
  file: ClusterFile,
  { lab }: { lab?: boolean },
) {
  const variables = { document: writeClusterDocument(file), lab };
  return accepted((await client.request(ImportClusterDocument, variables)).importCluster);
}

export async function exportClusterFile(client: Client, id: string) {
  const { document, warnings } = (await client.request(ExportClusterDocument, { id }))
    .exportCluster;
  return { file: readClusterDocument(document), warnings };
}

/** The id of the cluster with this name or id, or of the only one that the caller can see. */
export async function findCluster(client: Client, wanted: string | undefined): Promise<string> {
  if (wanted !== undefined && isUuid(wanted)) return wanted;
  const { clusters } = await client.request(FindClustersDocument, { search: wanted });
  const matches = clusters.nodes.filter(({ name }) => name === (wanted ?? name));
  const [match, other] = matches;
  if (!match)
    throw new NotFound(wanted === undefined ? "a cluster" : `a cluster called ${quote(wanted)}`);
  if (!other) return match.id;
  const choices = matches.map(({ id, name }) => `  ${id}  ${quote(name)}`);
  throw new InvalidInput(["say which cluster, by its name or its id:", ...choices].join("\n"));
}
