import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";

const EXAMPLE = "examples/evidence.csv";
const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

it("prints the result in the manual", async () => {
  const { stdout } = await runCli(["audit", EXAMPLE]);
  expect(read("docs/cli.md")).toContain(`$ peerloom audit ${EXAMPLE}\n${stdout}\`\`\``);
});

it("prints JSON for standard input, in periods of the length given", async () => {
  const { stdout } = await runCli(["audit", "-", "--json", "--period", "1h"], {
    stdin: read(EXAMPLE),
  });
  expect(JSON.parse(stdout)).toMatchObject({
    period: 3_600,
    verdicts: [64500, 64503, 64504, 64505].map((asn) => ({
      asn,
      verdict: "unknown",
      suspectAt: null,
    })),
  });
});
