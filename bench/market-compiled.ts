import type * as Market from "../src/engines/market/negotiate.js";

const isMarket = (loaded: unknown): loaded is typeof Market =>
  typeof loaded === "object" && loaded !== null && "negotiate" in loaded;

const loaded: unknown = await import(
  new URL("../dist/src/engines/market/negotiate.js", import.meta.url).href
);
if (!isMarket(loaded)) throw new Error("dist has no market engine; run npm run build");

/** The engine as it ships, without the wrappers that tsx adds. */
export const { negotiate } = loaded;
