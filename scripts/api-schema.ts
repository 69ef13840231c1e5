// Writes schema.graphql from the API's code. With --check, only says whether it is up to date.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { printApiSchema } from "../src/api/schema.js";
import { packagePath } from "../src/platform/package-files.js";

const path = packagePath("schema.graphql");
const printed = `${printApiSchema().trimEnd()}\n`;

if (!process.argv.includes("--check")) {
  writeFileSync(path, printed);
} else if (!existsSync(path) || readFileSync(path, "utf8") !== printed) {
  console.error("schema.graphql is out of date; run `npm run schema` and commit the result");
  process.exitCode = 1;
}
