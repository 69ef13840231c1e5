import { FIRST_FORK } from "./commodities.js";
import type { Flows } from "./flows.js";

/** Edges from node to node, beside those of BGP and the plan. */
export type Edges = Map<number, number[]>;

/** Whether the open commodity's traffic can get from one node to another, whichever rules are installed. */
export type Reach = (from: number, goal: number, more?: Edges) => boolean;

export function reachOf(flows: Flows): Reach {
  const { asns, head } = flows.trunks;
  const visitedIn = new Int32Array(asns.length);
  const stack = new Int32Array(asns.length);
  let [visit, height] = [0, 0];

  function push(node: number): void {
    if (visitedIn[node] === visit) return;
    visitedIn[node] = visit;
    stack[height++] = node;
  }

  function pushExit(exit: number): void {
    if (exit >= 0) push(head[exit]!);
    else if (exit <= FIRST_FORK) flows.branches(exit).forEach(pushExit);
  }

  return (from, goal, more) => {
    visit++;
    height = 0;
    push(from);
    while (height > 0 && visitedIn[goal] !== visit) {
      const node = stack[--height]!;
      pushExit(flows.bgpExit(node));
      pushExit(flows.exit(node));
      more?.get(node)?.forEach(push);
    }
    return visitedIn[goal] === visit;
  };
}
