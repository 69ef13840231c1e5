import { parse } from "graphql";
import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../src/client/client.js";
import { importLab, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import { unusedPort } from "../support/scratch.js";

const platform = usePlatform({ worker: false });

function eventsAt(url: string, token: string) {
  const client = createClient({ url, token });
  onTestFinished(() => client.close());
  return client.subscribe(parse('subscription { events(after: "start") { type } }'), {});
}

async function drain(events: AsyncIterable<unknown>): Promise<unknown[]> {
  const seen = [];
  for await (const event of events) seen.push(event);
  return seen;
}

test("a subscription whose token is revoked ends with that reason", async () => {
  const member = (await importLab(platform)).member(WEST);
  const { viewer } = await member.query("{ viewer { token { id } } }");
  const events = eventsAt(platform.url, member.token);
  await events[Symbol.asyncIterator]().next();
  await member.mutate(`revokeToken(id: "${viewer.token.id}")`);
  await expect(drain(events)).rejects.toThrow("the token has been revoked");
});

test("a subscription with a wrong token is UNAUTHENTICATED", async () => {
  await expect(drain(eventsAt(platform.url, "wrong"))).rejects.toMatchObject({
    code: "UNAUTHENTICATED",
  });
});

test("a subscription to an address where nothing listens is UNAVAILABLE", async () => {
  const url = `http://127.0.0.1:${await unusedPort()}/graphql`;
  await expect(drain(eventsAt(url, "any"))).rejects.toMatchObject({
    code: "UNAVAILABLE",
    message: expect.stringContaining(`cannot reach ${url}`),
  });
});
