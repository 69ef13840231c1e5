import { setTimeout as sleep } from "node:timers/promises";
import { accepted, createClient } from "../../client/client.js";
import {
  AcceptRuleDocument,
  OpenRulesDocument,
  ReportRuleInstalledDocument,
  ReportRuleRemovedDocument,
  type ReportInput,
  RuleEventsDocument,
  type RuleFieldsFragment,
  SubmitReportsDocument,
} from "../../client/generated/operations.js";
import type { Detour } from "../../engines/steering/input.js";
import { type Asn, parseAsn } from "../../net/asn.js";
import { codeOf } from "../../net/errors.js";
import { parsePrefix } from "../../net/prefix.js";
import { bearWitness, type OpenCase, type Sighting } from "./witness.js";

/** A simulated network's side of the API. It knows no more than a real member would. */
export interface SimulatedMember {
  asn: Asn;
  /** The rules in its routers now. */
  installedRules(): Detour[];
  report(reports: ReportInput[]): Promise<void>;
  /** It gives the open case against this member, if there is one. */
  witness(sighting: Sighting): Promise<OpenCase | undefined>;
  close(): Promise<void>;
}

export interface Credentials {
  url: string;
  asn: Asn;
  token: string;
}

const RECONNECT_MS = 1_000;

export function joinAsMember(
  credentials: Credentials,
  onTrouble: (error: unknown) => void,
): SimulatedMember {
  const { asn } = credentials;
  const client = createClient(credentials);
  const rules = new Map<string, RuleFieldsFragment>();
  const retired = new AbortController();

  /** Takes a rule one step on. Each step causes an event, which brings the next. */
  async function advance(rule: RuleFieldsFragment): Promise<void> {
    if (retired.signal.aborted) return;
    const { id, status } = rule;
    if (status === "ACCEPTED" || status === "INSTALLED") rules.set(id, rule);
    else rules.delete(id);
    try {
      if (status === "PROPOSED") {
        accepted((await client.request(AcceptRuleDocument, { id })).acceptRule);
      } else if (status === "ACCEPTED") {
        accepted((await client.request(ReportRuleInstalledDocument, { id })).reportRuleInstalled);
      } else if (rule.awaitsRemoval) {
        accepted((await client.request(ReportRuleRemovedDocument, { id })).reportRuleRemoved);
      }
    } catch (error) {
      // The rule ended in the meantime, and the event that says so is on its way.
      if (codeOf(error) !== "CONFLICT") throw error;
    }
  }

  /** A visitor may revoke the member's token or make it leave. It then stops, having said so once. */
  function fail(error: unknown): void {
    if (retired.signal.aborted) return;
    onTrouble(error);
    if (codeOf(error) === "UNAUTHENTICATED" || codeOf(error) === "FORBIDDEN") retired.abort();
  }

  async function follow(): Promise<void> {
    const { eventCursor, viewer } = await client.request(OpenRulesDocument, {});
    rules.clear();
    for (const { live, ended } of viewer.members.nodes) {
      for (const rule of [...ended.nodes, ...live.nodes]) await advance(rule);
    }
    if (retired.signal.aborted) return;
    for await (const { ruleEvents } of client.subscribe(RuleEventsDocument, {
      after: eventCursor,
    })) {
      await advance(ruleEvents.rule);
    }
  }

  async function keepFollowing(): Promise<void> {
    while (!retired.signal.aborted) {
      await follow().catch(fail);
      await sleep(RECONNECT_MS, undefined, { signal: retired.signal }).catch(() => undefined);
    }
  }

  const following = keepFollowing();
  return {
    asn,
    installedRules: () =>
      [...rules.values()]
        .filter(({ expiresAt }) => new Date(expiresAt) > new Date())
        .map(({ prefix, via }) => ({ asn, prefix: parsePrefix(prefix), via: parseAsn(via) })),
    async report(reports) {
      if (retired.signal.aborted) return;
      const batch = { reports, observedAt: new Date().toISOString(), complete: true };
      await client
        .request(SubmitReportsDocument, batch)
        .then(({ submitReports }) => accepted(submitReports))
        .catch(fail);
    },
    async witness(sighting) {
      if (retired.signal.aborted) return undefined;
      return bearWitness(client, asn, sighting).catch((error: unknown) => {
        fail(error);
        return undefined;
      });
    },
    async close() {
      retired.abort();
      await client.close();
      await following;
    },
  };
}
