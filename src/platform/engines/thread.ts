// What the worker threads run, so that no engine blocks the event loop.
import type { MessagePort } from "node:worker_threads";
import { balance as search } from "../../engines/balancing/balance.js";
import type { BalancingInput } from "../../engines/balancing/input.js";

export { audit } from "../../engines/audit/audit.js";
export { negotiate } from "../../engines/market/negotiate.js";
export { detourPromises } from "../../engines/steering/promises.js";
export { steer } from "../../engines/steering/steer.js";
export { checkTunnels } from "../../engines/steering/tunnels.js";
export { whatIf } from "../../engines/steering/what-if.js";

export function balance({ input, port }: { input: BalancingInput; port: MessagePort }) {
  return search(input, (progress) => {
    port.postMessage(progress);
  });
}
