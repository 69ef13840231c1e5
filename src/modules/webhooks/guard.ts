import { isIP, type LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { readAddressBits } from "../../net/address.js";
import { InvalidInput } from "../../net/errors.js";
import { type Prefix, prefixesHolding } from "../../net/prefix.js";

export const MAX_URL_LENGTH = 2_000;

/** Gives every address of a host name. */
export type Resolve = (hostname: string) => Promise<string[]>;

const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");

/** It names no address: what a name means inside the installation's network is not a tenant's to know. */
const NOT_PUBLIC = "the host is not a public address, and this installation does not allow it";

/** Whether an address is public unicast, or in one of the networks that the installation allows. */
export function mayConnect(address: string, allowed: readonly Prefix[]): boolean {
  if (!readAddressBits(address)) return false;
  if (prefixesHolding(address).some((prefix) => allowed.includes(prefix))) return true;
  const parsed = ipaddr.parse(address);
  // ipaddr.js calls all that it does not know unicast, and that includes unassigned IPv6.
  return parsed.range() === "unicast" && (parsed.kind() === "ipv4" || parsed.match(GLOBAL_IPV6));
}

/** A name, or an address without its brackets. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}

/** The addresses of a host that needs no resolver: a literal, or `localhost` (RFC 6761). */
function knownAddresses(host: string): string[] | undefined {
  if (isIP(host)) return [host];
  return /(^|\.)localhost\.?$/.test(host) ? ["127.0.0.1"] : undefined;
}

function checkAddresses(addresses: string[], allowed: readonly Prefix[]): void {
  if (!addresses.every((each) => mayConnect(each, allowed))) throw new InvalidInput(NOT_PUBLIC);
}

/**
 * Checks all that can be known without a resolver. `URL` has by then turned decimal, octal and hex
 * hosts into plain addresses. No message repeats the text, which may hold a secret.
 */
export function parseTarget(text: string, allowed: readonly Prefix[], base?: URL): URL {
  const url = URL.parse(text, base?.href);
  if (url?.protocol !== "https:" && url?.protocol !== "http:") {
    throw new InvalidInput("it must be an http or https URL, like https://example.net/hook");
  }
  if (url.username || url.password) {
    throw new InvalidInput("it must not hold a user name or a password; verify the signature");
  }
  if (url.href.length > MAX_URL_LENGTH) {
    throw new InvalidInput(`it is longer than ${MAX_URL_LENGTH} characters`);
  }
  checkAddresses(knownAddresses(hostOf(url)) ?? [], allowed);
  return url;
}

/**
 * The lookup of a socket, which then connects to the very addresses that were checked: a name
 * cannot change its answer in between. A socket skips it for a literal, which `parseTarget` checks.
 */
export function guardedLookup(resolve: Resolve, allowed: readonly Prefix[]): LookupFunction {
  async function lookUp(host: string) {
    const addresses = knownAddresses(host) ?? (await resolve(host));
    checkAddresses(addresses, allowed);
    return addresses.map((address) => ({ address, family: isIP(address) }));
  }
  return (host, { all }, done) => {
    lookUp(host).then(
      (addresses) => {
        const [first] = addresses;
        if (!first) done(Object.assign(new Error("no address"), { code: "ENOTFOUND" }), []);
        else if (all) done(null, addresses);
        else done(null, first.address, first.family);
      },
      (error: unknown) => {
        done(error instanceof Error ? error : new Error("the lookup failed"), []);
      },
    );
  };
}
