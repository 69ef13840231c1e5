import type { IncomingMessage } from "node:http";
import ipaddr from "ipaddr.js";

/** Where a request comes from. An IPv6 host can take any address of its /64, so that counts as one. */
export function addressOf({ headers, socket }: IncomingMessage, trustedProxies: number): string {
  const forwarded = [headers["x-forwarded-for"] ?? []].flat().flatMap((line) => line.split(","));
  const hops = [...forwarded, socket.remoteAddress ?? ""];
  const text = (hops.at(-1 - trustedProxies) ?? hops[0] ?? "").trim();
  if (!ipaddr.isValid(text)) return "unknown";
  const address = ipaddr.process(text);
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(":") : address.toString();
}
