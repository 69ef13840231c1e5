import type { Asn } from "../../net/asn.js";
import type { Topology } from "./topology.js";

/**
 * Up to `most` rings of ASes in which each is the provider of the next. They are mistakes in the
 * data, but routes can still be computed.
 */
export function findProviderCycles({ asns, customers }: Topology, most: number): Asn[][] {
  const cycles: Asn[][] = [];
  const state = asns.map((): "new" | "open" | "done" => "new");
  const customersOf = (node: number) =>
    customers.targets.subarray(customers.starts[node], customers.starts[node + 1]).values();

  for (const root of asns.keys()) {
    if (state[root] !== "new") continue;
    const trail = [{ node: root, rest: customersOf(root) }];
    state[root] = "open";
    for (let top = trail.at(-1); top && cycles.length < most; top = trail.at(-1)) {
      const { done, value: customer } = top.rest.next();
      if (done) {
        state[top.node] = "done";
        trail.pop();
      } else if (state[customer] === "new") {
        state[customer] = "open";
        trail.push({ node: customer, rest: customersOf(customer) });
      } else if (state[customer] === "open") {
        const ring = trail.slice(trail.findIndex(({ node }) => node === customer));
        cycles.push(ring.flatMap(({ node }) => asns[node] ?? []));
      }
    }
  }
  return cycles;
}
