import type * as Steering from "../src/engines/steering/steer.js";

const isSteering = (loaded: unknown): loaded is typeof Steering =>
  typeof loaded === "object" && loaded !== null && "steer" in loaded;

const loaded: unknown = await import(
  new URL("../dist/src/engines/steering/steer.js", import.meta.url).href
);
if (!isSteering(loaded)) throw new Error("dist has no steering engine; run npm run build");

/** The engine as it ships. tsx wraps each named function to keep its name, which slows a round. */
export const { steer } = loaded;
