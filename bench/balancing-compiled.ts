import type * as Balancing from "../src/engines/balancing/balance.js";

const isBalancing = (loaded: unknown): loaded is typeof Balancing =>
  typeof loaded === "object" && loaded !== null && "balance" in loaded;

const loaded: unknown = await import(
  new URL("../dist/src/engines/balancing/balance.js", import.meta.url).href
);
if (!isBalancing(loaded)) throw new Error("dist has no balancing engine; run npm run build");

/** The engine as it ships, without the wrappers that tsx adds. */
export const { balance } = loaded;
