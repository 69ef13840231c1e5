// What the worker threads run, so that no engine blocks the event loop.
export { steer } from "../../engines/steering/steer.js";
export { whatIf } from "../../engines/steering/what-if.js";
export { negotiate } from "../../engines/market/negotiate.js";
