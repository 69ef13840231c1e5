import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const folder = fileURLToPath(new URL("../../../shared/data", import.meta.url));

/** The public data sets may not be redistributed, so they sit beside the repository or nowhere. */
export const hasSharedData = existsSync(folder);

if (!hasSharedData) console.warn(`${folder} is absent: skipping the tests on public data sets`);

export function sharedFile(relativePath: string): string {
  return join(folder, relativePath);
}
