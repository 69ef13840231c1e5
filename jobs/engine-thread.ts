// What the worker threads run, so that no engine blocks the event loop.
export { steer } from "../src/engines/steering/steer.js";
