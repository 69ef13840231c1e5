// Nothing here opens a connection: the checks are pure, and the network only records.
import { Socket } from "node:net";
import { expect, test } from "vitest";
import { MAX_URL_LENGTH, mayConnect, parseTarget } from "../../src/modules/webhooks/guard.js";
import { post } from "../../src/modules/webhooks/post.js";
import { loadConfig } from "../../src/platform/config.js";

const PUBLIC = "93.184.215.14";

/** Resolves each lookup to the next answer, and notes where a real socket would have gone. */
function recordingNetwork(...answers) {
  const seen = { lookups: 0, sockets: 0, reached: [] };
  const network = {
    resolve: async () => answers[seen.lookups++],
    connect({ host, port, lookup }) {
      seen.sockets++;
      const socket = new Socket();
      socket.write = () => true;
      lookup(host, { all: true }, (error, addresses) => {
        seen.reached.push(...addresses.map(({ address }) => `${address} ${port}`));
        socket.destroy(error ?? Object.assign(new Error(), { code: "ECONNREFUSED" }));
      });
      return socket;
    },
  };
  const send = (url, allowed = []) => post({ network, allowed }, url, { headers: {}, body: "{}" });
  return { seen, send };
}

test.each([
  ["private", ["10.0.0.1", "172.16.0.1", "172.31.255.255", "192.168.1.1"]],
  ["loopback", ["127.0.0.1", "127.255.0.9", "::1"]],
  ["link-local", ["169.254.1.1", "fe80::1", "fe80::1%eth0"]],
  ["carrier-grade NAT", ["100.64.0.0", "100.127.255.255"]],
  ["unspecified", ["0.0.0.0", "0.1.2.3", "::"]],
  ["multicast or broadcast", ["224.0.0.1", "255.255.255.255", "ff02::1"]],
  ["reserved", ["240.0.0.1", "192.0.0.8", "192.0.2.1", "198.18.0.1", "2001:db8::1", "4000::1"]],
  ["unique-local or site-local", ["fc00::1", "fd12::1", "fec0::1"]],
  ["IPv4 inside IPv6", ["::ffff:10.0.0.1", `::ffff:${PUBLIC}`, "::a00:1", "::ffff:0:a00:1"]],
  ["NAT64, 6to4 or Teredo", ["64:ff9b::a00:1", "64:ff9b:1::1", "2002:a00:1::1", "2001::1"]],
  ["malformed", ["", "10.1", "example.net"]],
])("an address that is %s is refused", (_, addresses) => {
  expect(addresses.filter((address) => mayConnect(address, []))).toEqual([]);
});

test("public unicast is allowed, right up to the edges of the other ranges", () => {
  const addresses = [PUBLIC, "172.15.255.255", "172.32.0.0", "100.128.0.0", "2a00:1450::1"];
  expect(addresses.filter((address) => !mayConnect(address, []))).toEqual([]);
});

test("the installation's setting allows its prefixes and nothing beside them", () => {
  const allowedBy = (text) =>
    loadConfig({ PEERLOOM_WEBHOOK_ALLOWED_NETWORKS: text }).webhookAllowedNetworks;
  const allowed = allowedBy("10.1.0.0/16, FD00:0::/32");
  const addresses = ["10.1.255.255", "fd00::5", "10.2.0.0", "fd00:1::5", "::ffff:10.1.0.1"];
  expect(addresses.filter((each) => mayConnect(each, allowed))).toEqual(addresses.slice(0, 2));
  expect(() => allowedBy("10.1.0.5/16")).toThrow(/NETWORKS: .*did you mean 10.1.0.0\/16/);
});

test.each([
  "2130706433",
  "0x7f000001",
  "0177.0.0.1",
  "127.1",
  "127.0.0.1.",
  "%31%32%37.0.0.1",
  "①②⑦.0.0.1",
  "0",
  "[::ffff:7f00:1]",
  "[0:0:0:0:0:0:0:1]",
  "LOCALHOST",
  "app.localhost.",
])("the host %s is refused without a socket or a lookup", async (host) => {
  const { seen, send } = recordingNetwork();
  expect((await send(`http://${host}/`)).error).toMatch(/not a public address/);
  expect(seen).toEqual({ lookups: 0, sockets: 0, reached: [] });
});

test("a target is an http or https URL of bounded length, without credentials", () => {
  for (const text of ["ftp://example.net/", "file:///hook", "example.net/hook", ""]) {
    expect(() => parseTarget(text, [])).toThrow(/http or https/);
  }
  for (const text of ["https://me:pw@example.net/", "https://me@example.net/"]) {
    expect(() => parseTarget(text, [])).toThrow(/user name or a password/);
  }
  const longest = "https://example.net/".padEnd(MAX_URL_LENGTH, "a");
  expect(parseTarget(longest, []).href).toBe(longest);
  expect(() => parseTarget(`${longest}a`, [])).toThrow(/longer than/);
});

test("a name is refused if any of its addresses is, and the error does not give it away", async () => {
  const { seen, send } = recordingNetwork([PUBLIC, "10.9.8.7"]);
  const { error } = await send("https://hooks.example/");
  expect(error).toMatch(/not a public address/);
  expect(error).not.toContain("10.9.8.7");
  expect(seen.reached).toEqual([]);
});

test("a name is resolved once an attempt, and the socket gets the addresses that were checked", async () => {
  const { seen, send } = recordingNetwork([PUBLIC], ["10.9.8.7"], ["10.9.8.7"], []);
  expect((await send("https://hooks.example/")).error).toBe("the connection was refused");
  expect(seen).toEqual({ lookups: 1, sockets: 1, reached: [`${PUBLIC} 443`] });
  expect((await send("https://hooks.example/")).error).toMatch(/not a public address/);
  await send("http://hooks.example/", ["10.0.0.0/8"]);
  expect((await send("http://hooks.example/")).error).toBe("the host name could not be resolved");
  expect(seen.reached).toEqual([`${PUBLIC} 443`, "10.9.8.7 80"]);
});
