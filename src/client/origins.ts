import type { Holder } from "../engines/origins/holdings.js";
import type { OriginData } from "../formats/roas-and-delegations.js";
import { accepted, type Client } from "./client.js";
import {
  AddHoldersDocument,
  AddRoasDocument,
  LoadOriginSetsDocument,
  StageOriginSetDocument,
} from "./generated/operations.js";

/** Well within a request's size, and little enough that the server stays quick for others. */
const BATCH_SIZE = 5_000;

export interface UploadOptions {
  force?: boolean;
  onProgress?: (progress: { stage: string; done: number; total: number }) => void;
}

/** Stages every set, uploads them, and loads them all at once. Until that last step nothing changes. */
export async function importOrigins(
  client: Client,
  sets: OriginData[],
  { force, onProgress }: UploadOptions = {},
) {
  const staged = [];
  for (const set of sets) {
    const { source, entries, generatedAt } = set;
    const variables = {
      source,
      entries: entries.length,
      generatedAt: generatedAt?.toISOString(),
      force,
    };
    const { id } = accepted(
      (await client.request(StageOriginSetDocument, variables)).stageOriginSet,
    );
    staged.push({ id, set });
  }

  const total = sets.reduce((sum, { entries }) => sum + entries.length, 0);
  let before = 0;
  for (const { id, set } of staged) {
    for await (const received of upload(client, id, set)) {
      onProgress?.({ stage: `uploading ${set.source}`, done: before + received, total });
    }
    before += set.entries.length;
  }
  onProgress?.({ stage: "checking the registered prefixes", done: total, total });
  const ids = staged.map(({ id }) => id);
  return accepted((await client.request(LoadOriginSetsDocument, { ids })).loadOriginSets);
}

/** Yields how many entries the server has, after each batch. */
async function* upload(client: Client, setId: string, set: OriginData): AsyncIterable<number> {
  if (set.source === "RPKI") {
    for (const roas of batchesOf(set.entries, () => 1)) {
      yield accepted((await client.request(AddRoasDocument, { setId, roas })).addRoas).received;
    }
    return;
  }
  const sizeOf = ({ asns, prefixes }: Holder) => asns.length + prefixes.length;
  for (const holders of batchesOf(set.entries, sizeOf)) {
    yield accepted((await client.request(AddHoldersDocument, { setId, holders })).addHolders)
      .received;
  }
}

function* batchesOf<Entry>(entries: Entry[], sizeOf: (entry: Entry) => number): Iterable<Entry[]> {
  let [start, size] = [0, 0];
  for (const [index, entry] of entries.entries()) {
    size += sizeOf(entry);
    if (size < BATCH_SIZE && index < entries.length - 1) continue;
    yield entries.slice(start, index + 1);
    [start, size] = [index + 1, 0];
  }
}
