import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { temporaryFolder } from "../support/scratch.js";

const study = (...options: string[]) => runCli(["study", "steering", "--quick", ...options]);

it("prints tables or JSON, writes the same JSON with its plots, and says what it left out", async () => {
  const folder = await temporaryFolder();
  const [asns, out] = [join(folder, "asns.txt"), join(folder, "new", "out")];
  await writeFile(asns, "64500 64501 64502 64503 64999");
  const data = ["--caida", "examples/tiny.as-rel.txt", "--asns", asns];

  const printed = await study(...data, "--out", out);
  expect(printed.code).toBe(0);
  expect(printed.stdout).toMatch(/^2000 +fbpr-stitch +\d+\.\d /m);
  expect(printed.stdout).toMatch(/^Share of the optimum at 2,000 Gbps .* pass$/m);
  expect(printed.stdout).toContain("The replay of Abilene is left out");
  expect(printed.stdout).toContain("AS64999 has no neighbour among the listed ASes");
  expect(printed.stdout).not.toContain("NaN");
  expect(printed.stderr).toMatch(/^0% The paper's shape, by load\n\d+% /);

  const { stdout } = await study(...data, "--json");
  expect(stdout).toBe(await readFile(join(out, "steering.json"), "utf8"));
  const { tables, plots } = JSON.parse(stdout);
  expect(tables.map(({ id }) => id)).toEqual(
    expect.arrayContaining(["load", "period", "prefixes", "size", "refusals", "caida"]),
  );
  expect((await readdir(out)).sort()).toEqual(
    ["steering.json", ...plots.map(({ id }) => `steering-${id}.svg`)].sort(),
  );
  expect(await readFile(join(out, "steering-load-delivered.svg"), "utf8")).toMatch(
    /^<svg [^>]*xmlns=.*>fbpr-nhops<.*<\/svg>\n$/s,
  );
});

it.each([
  [["--seeds", "0"], '"0" is not a whole number from 1 to 1000'],
  [["--caida", "examples/tiny.as-rel.txt"], "--caida and --asns go together"],
  [
    ["--abilene-links", "absent.txt", "--abilene-matrices", "absent.gz"],
    "absent.txt: there is no such file",
  ],
  [["--out", "package.json"], "package.json: it is a file, not a folder"],
])("refuses %j before it runs anything", async (options, message) => {
  const { code, stdout, stderr } = await study(...options);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\d+% |^\s+at /m);
});

it("studies virtual peering on a generated graph or on CAIDA's, and refuses one with no stub", async () => {
  const folder = await temporaryFolder();
  const [caida, out] = [join(folder, "as-rel.txt"), join(folder, "out")];
  const peering = (...options: string[]) =>
    runCli(["study", "virtual-peering", "--quick", ...options]);

  const generated = await peering("--out", out);
  expect(generated.stdout).toMatch(/^Proven to have the fewest tunnels .* pass$/m);
  expect(generated.stdout).toContain("The graph is generated");
  expect(generated.stdout).not.toContain("NaN");
  expect((await readdir(out)).sort()).toEqual([
    "virtual-peering-imbalance.svg",
    "virtual-peering-methods.svg",
    "virtual-peering-tunnels.svg",
    "virtual-peering.json",
  ]);

  await writeFile(caida, "1|2|0\n1|3|-1\n2|3|-1\n");
  const given = await peering("--caida", caida, "--out", out);
  expect(given.stdout).toContain(
    "The graph has 3 ASes. Its stubs with 2 to 6 providers number 1, 0, 0, 0, 0.",
  );

  await writeFile(caida, "1|2|0\n1|3|-1\n");
  const refused = await peering("--caida", caida);
  expect([refused.code, refused.stdout]).toEqual([1, ""]);
  expect(refused.stderr).toContain("as-rel.txt: no AS in it has 2 to 6 providers");
});

it("studies the market on a generated graph or on CAIDA's, and draws its price maps", async () => {
  const out = await temporaryFolder();
  const market = (...options: string[]) => runCli(["study", "market", "--quick", ...options]);

  const generated = await market();
  expect(generated.stdout).toContain("Inquiries between 20 pairs of 300 ASes");
  expect(generated.stdout).toMatch(/^LP50 +Found \(%\) +90\.24 +\d+\.\d\d$/m);
  expect(generated.stdout).toContain("The graph is generated");
  expect(generated.stdout).not.toContain("NaN");

  const given = await market("--caida", "examples/tiny.as-rel.txt", "--json", "--out", out);
  expect(given.stdout).toContain("Inquiries between 20 pairs of 7 ASes");
  expect(given.stdout).not.toContain("The graph is generated");
  expect((await readdir(out)).sort()).toEqual([
    "market-prices.svg",
    "market-success.svg",
    "market.json",
  ]);
  expect(await readFile(join(out, "market-prices.svg"), "utf8")).toMatch(/>120%<.*>BGP<.*>exact</s);

  const absent = await market("--caida", "absent.txt");
  expect([absent.code, absent.stdout]).toEqual([1, ""]);
  expect(absent.stderr).toContain("absent.txt: there is no such file");
});
