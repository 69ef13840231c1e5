import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The compiled copy of this file lies one folder deeper than its source, under `dist`. */
function findRoot(): string {
  const top = fileURLToPath(new URL("../..", import.meta.url));
  return existsSync(join(top, "package.json")) ? top : dirname(top);
}

const root = findRoot();

/** The path of a file that ships with Peerloom, given from the root of the package. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

export function packageVersion(): string {
  const manifest: unknown = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const hasVersion = typeof manifest === "object" && manifest !== null && "version" in manifest;
  return hasVersion ? String(manifest.version) : "unknown";
}
