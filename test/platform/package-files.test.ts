import { join } from "node:path";
import { expect, test } from "vitest";
import * as built from "../../dist/src/platform/package-files.js";
import manifest from "../../package.json" with { type: "json" };
import * as source from "../../src/platform/package-files.js";

test.each(Object.entries({ source, built }))("the %s code finds the package's files", (_, code) => {
  expect(code.packagePath("prisma", "schema")).toBe(join(process.cwd(), "prisma/schema"));
  expect(code.packageVersion()).toBe(manifest.version);
});
