import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import { processRound } from "../../jobs/rounds.js";
import { balance } from "../../src/engines/balancing/balance.js";
import * as thread from "../../src/platform/engines/thread.js";
import { authenticate } from "../../src/workflows/authenticate.js";
import { diamond, EAST, importLab, issueToken, NORTH, SOUTH, WEST } from "../support/clusters.js";
import { callerOf } from "../support/platform.js";
import { FAR } from "./samples/viewers.js";

const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

const ENGINES = { ...thread, balance: async (input, { onProgress }) => balance(input, onProgress) };

/**
 * Two clusters on one installation, and every kind of caller. The samples all belong to West:
 * `owner` is West, `party` is its neighbour South, and `member` is East, which is not adjacent to it.
 */
export async function createWorld(platform) {
  const { members, links } = diamond();
  const lab = await importLab(
    platform,
    diamond({
      name: "marker-cluster",
      members: [...members, { asn: FAR }],
      links: [...links, { a: NORTH, b: FAR, relationship: "peer", capacity: "10G" }],
    }),
  );
  const pair = {
    members: [{ asn: 65001 }, { asn: 65002 }],
    links: [{ a: 65001, b: 65002, relationship: "peer", capacity: "1G" }],
  };
  const elsewhere = await importLab(platform, pair);
  const adminOf = ({ id }) =>
    issueToken(platform, platform.admin, `role: CLUSTER_ADMIN, clusterId: "${id}"`);
  const owner = lab.member(WEST);
  const viewers = {
    owner,
    party: lab.member(SOUTH),
    member: lab.member(EAST),
    admin: await adminOf(lab),
    root: platform.admin,
    stranger: elsewhere.member(65001),
    foreignAdmin: await adminOf(elsewhere),
    anonymous: callerOf(platform.url),
  };
  const readOnly = await issueToken(
    platform,
    owner,
    `role: VIEWER, organisationId: "${owner.organisationId}"`,
  );
  const countChanges = async () =>
    (await platform.sql("SELECT count(*)::int FROM changes"))[0].count;

  /** Nobody else gets anywhere with a call, and an outsider cannot tell its ids from made-up ones. */
  async function expectRefusedToOthers(call, { openToMembers = false }) {
    const before = await countChanges();
    const anonymously = await viewers.anonymous.send(`mutation { ${call} { __typename } }`);
    expect(anonymously.errors[0].extensions.code, call).toBe("UNAUTHENTICATED");
    expect((await readOnly.attempt(call, "")).code, call).toMatch(/FORBIDDEN|NOT_FOUND/);
    const madeUp = call.replace(UUID, () => randomUUID());
    if (madeUp !== call) {
      for (const outsider of [viewers.stranger, viewers.foreignAdmin]) {
        const answer = await outsider.attempt(call, "");
        expect(answer.code, call).toBeDefined();
        expect(answer, call).toEqual(await outsider.attempt(madeUp, ""));
      }
      if (!openToMembers) expect((await viewers.member.attempt(call, "")).code, call).toBeDefined();
    }
    expect(await countChanges(), call).toBe(before);
  }

  const database = platform.runtime.openDatabase({ connections: 2, statementTimeoutMs: 30_000 });
  const tried = new Set();

  /** Every sample makes its data through this, which checks each mutation the first time. */
  async function act(caller, call, { selection, logged = true, ...options } = {}) {
    const name = /^\w+/.exec(call)[0];
    if (tried.has(name)) return caller.mutate(call, selection);
    tried.add(name);
    await expectRefusedToOthers(call, options);
    const before = await countChanges();
    const result = await caller.mutate(call, selection);
    expect((await countChanges()) > before, `whether ${name} is in the change log`).toBe(logged);
    return result;
  }

  /** There is no worker, so that nothing changes while the suite looks. */
  async function runRounds() {
    for (const { id } of await platform.sql("SELECT id FROM rounds WHERE status = 'QUEUED'")) {
      await processRound(database, ENGINES, id);
    }
  }

  /** Reads the database directly, with the eyes of a token. */
  async function asCaller(secret, work) {
    const actor = await authenticate(database, { kind: "token", secret });
    return database.transaction({ role: "app", actor }, work);
  }

  /** Accepts an invitation as a new user, and gives a caller that uses the session's cookie. */
  async function signUp(invitation, name) {
    const { origin } = new URL(platform.url);
    const response = await fetch(`${origin}/auth/sign-up`, {
      method: "POST",
      headers: { origin, "content-type": "application/json" },
      body: JSON.stringify({ invitation, name, password: "correct horse battery" }),
    });
    expect(response.status).toBe(200);
    return callerOf(platform.url, undefined, {
      origin,
      cookie: response.headers.getSetCookie()[0].split(";")[0],
    });
  }

  return {
    ...viewers,
    north: lab.member(NORTH),
    platform,
    lab,
    viewers,
    tried,
    act,
    runRounds,
    asCaller,
    database,
    signUp,
    close: database.close,
  };
}
