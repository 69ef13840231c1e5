import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parseAbileneLinks, parseAbileneMatrices } from "../../src/formats/abilene.js";
import { readInput } from "../../src/formats/input.js";
import { readAbilene } from "../../src/lab/steering/real-networks.js";
import { temporaryFolder } from "../support/scratch.js";
import { hasSharedData, sharedFile } from "../support/shared-data.js";
import { demand } from "./networks.js";

const LINKS = `Node_num: 2\tEdge_num: 2
Link_index\tSource\tDestination\tOSPF\tCapacity(kbps)
0\t0\t1\t400\t1000000
1\t1\t0\t400\t2000000
`;

it("joins the two directions of a link, and reads kbps", () => {
  expect(parseAbileneLinks({ name: "links", text: LINKS })).toEqual({
    nodes: 2,
    links: [{ a: 0, b: 1, weight: 400, capacity: 1e9, reverseCapacity: 2e9 }],
  });
});

it.each([
  ["", "links: it has no line such as"],
  [LINKS.replace("Edge_num: 2", "Edge_num: 4"), "Edge_num is 4, but it lists 2 links"],
  [LINKS.replace("Node_num: 2", "Node_num: 3"), "node 2 has no link"],
  [
    LINKS.replace("1\t1\t0", "1\t1\t5"),
    'line 4: Destination: "5" is not a whole number from 0 to 1',
  ],
  [LINKS.replace("1\t1\t0", "1\t0\t1"), "line 4: 0 to 1 is listed twice"],
  [LINKS.replace("1\t1\t0", "1\t1\t1"), "line 4: node 1 is linked to itself"],
  [
    LINKS.replace("1\t1\t0", "1\t1\t2").replace("num: 2", "num: 3"),
    "line 3: no row leads back from 1 to 0",
  ],
  [LINKS.replace("\t2000000", ""), "is not a row of Link_index Source"],
])("says what is wrong with a links file (%#)", (text, message) => {
  expect(() => parseAbileneLinks({ name: "links", text })).toThrow(message);
});

it.each([
  ["0 1 2 0\n0 1 2", "matrices line 2: it has 3 values, but 2 nodes need 4"],
  ["0 -1 2 0", 'matrices line 1: "-1" is not a number'],
  ["5 0 0 5", "matrices: it holds no traffic between nodes"],
])("says what is wrong with the matrices %j", (text, message) => {
  expect(() => parseAbileneMatrices({ name: "matrices", text }, 2)).toThrow(message);
});

it("replays the matrices in order, without their diagonal, scaled to the mean load", async () => {
  const folder = await temporaryFolder();
  const [links, matrices] = [join(folder, "links"), join(folder, "matrices")];
  await writeFile(links, LINKS);
  await writeFile(matrices, "99 1.0e+01 20 99\n99 30 40 99\n");

  const replay = await readAbilene(links, matrices, { warmUpRounds: 1, measuredRounds: 1 });
  const { traffic } = replay(1, 5);
  expect(traffic(-300)).toEqual([demand(0, 1, 1), demand(1, 0, 2)]);
  expect(traffic(299)).toEqual([demand(0, 1, 3), demand(1, 0, 4)]);
  await expect(
    readAbilene(links, matrices, { warmUpRounds: 1, measuredRounds: 2 }),
  ).rejects.toThrow("a replay needs 3 matrices, and it has 2");
});

it.skipIf(!hasSharedData)("reads the published files", async () => {
  const { nodes, links } = parseAbileneLinks(
    await readInput(sharedFile("traffic/abilene-links.txt")),
  );
  const matrices = parseAbileneMatrices(
    await readInput(sharedFile("traffic/abilene-matrices.txt.gz")),
    nodes,
  );
  expect([nodes, links.length, matrices.length]).toEqual([12, 15, 2_016]);
});
