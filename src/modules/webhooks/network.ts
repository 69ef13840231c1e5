import { Resolver } from "node:dns/promises";
import { connect as connectTcp, isIP, type LookupFunction, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { Resolve } from "./guard.js";

/** All of a delivery's contact with the outside. */
export interface Network {
  resolve: Resolve;
  connect(to: { host: string; port: number; secure: boolean; lookup: LookupFunction }): Socket;
}

export const SYSTEM_NETWORK: Network = {
  // Not `dns.lookup`: a few slow names would fill the thread pool that the whole worker shares.
  async resolve(hostname) {
    const resolver = new Resolver({ timeout: 2_000, tries: 2 });
    const answers = await Promise.allSettled([
      resolver.resolve4(hostname),
      resolver.resolve6(hostname),
    ]);
    return answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
  },
  connect({ secure, ...to }) {
    if (!secure) return connectTcp(to);
    return connectTls({ ...to, servername: isIP(to.host) ? undefined : to.host });
  },
};
