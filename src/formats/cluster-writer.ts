import { stringify } from "yaml";
import type { Report } from "../engines/steering/input.js";
import { type ClusterSettings, DEFAULT_SETTINGS } from "../net/cluster-settings.js";
import { formatRate } from "../net/rate.js";
import type { ClusterFile, FileLink, FileMember, FileOffer } from "./cluster-file.js";

export type JsonValue = string | number | boolean | null | JsonValue[] | JsonObject;

export interface JsonObject {
  [key: string]: JsonValue;
}

/**
 * The file as a JSON value, without the fields that have their defaults. The alarm level is always
 * there, because its default is not the same offline as on the platform.
 */
export function writeClusterDocument(file: ClusterFile): JsonObject {
  const setting = (key: keyof ClusterSettings) => unless(file[key], DEFAULT_SETTINGS[key]);
  return withoutNulls({
    name: file.name,
    routing: file.routing,
    steeringMethod: setting("steeringMethod"),
    maxRulesPerAs: file.maxRulesPerAs,
    maxStretch: file.maxStretch,
    periodSeconds: setting("periodSeconds"),
    alarmBacklogBytes: file.alarmBacklogBytes,
    reportLifetimeSeconds: setting("reportLifetimeSeconds"),
    currency: setting("currency"),
    members: file.members.map(writeMember),
    links: file.links.map(writeLink),
    reports: unlessEmpty(file.reports.map(writeReport)),
    offers: unlessEmpty(file.offers.map(writeOffer)),
  });
}

export function formatClusterFile(file: ClusterFile, format: "json" | "yaml"): string {
  const document = writeClusterDocument(file);
  if (format === "json") return `${JSON.stringify(document, null, 2)}\n`;
  // A name with a line break stays on one line, in JSON's escapes, so no reader can reflow it.
  return stringify(document, {
    aliasDuplicateObjects: false,
    blockQuote: false,
    doubleQuotedAsJSON: true,
    lineWidth: 0,
  });
}

function writeMember(member: FileMember): JsonObject {
  return withoutNulls({
    asn: member.asn,
    name: member.name,
    outside: unless(member.outside, false),
    prefixes: member.prefixes,
    capacity: writeRate(member.capacity),
    neverVia: unlessEmpty(member.neverVia),
    excludedPrefixes: unlessEmpty(member.excludedPrefixes),
  });
}

function writeLink(link: FileLink): JsonObject {
  const isMutual = link.detours.length === 2 && link.detours.every(({ limit }) => limit === null);
  const consents = link.detours.map(({ acceptedBy, limit }) =>
    withoutNulls({ acceptedBy, limit: writeRate(limit) }),
  );
  return withoutNulls({
    a: link.a,
    b: link.b,
    relationship: link.relationship,
    name: link.name,
    capacity: writeRate(link.capacity),
    reverseCapacity: writeRate(unless(link.reverseCapacity, link.capacity)),
    background: writeRate(unless(link.background ?? 0, 0)),
    reverseBackground: writeRate(unless(link.reverseBackground ?? 0, 0)),
    latencyMs: unless(link.latencyMs, 0),
    detours: isMutual || unlessEmpty(consents),
    downAt: unlessEmpty(link.downAt),
  });
}

function writeReport({ asn, prefix, rate, forecast, backlogBytes, asPaths }: Report): JsonObject {
  return withoutNulls({
    asn,
    prefix,
    rate: writeRate(rate),
    forecast: writeRate(forecast),
    backlogBytes,
    asPaths,
  });
}

function writeOffer(offer: FileOffer): JsonObject {
  const { asn, from, to, capacity, latencyMs, pricePerGbpsHour } = offer;
  return withoutNulls({
    asn,
    from,
    to,
    capacity: formatRate(capacity),
    latencyMs,
    loss: unless(offer.loss ?? 0, 0),
    pricePerGbpsHour,
    surge: unless(offer.surge ?? 0, 0),
    minDurationSeconds: offer.minDurationSeconds ?? null,
    maxDurationSeconds: offer.maxDurationSeconds ?? null,
  });
}

function writeRate(rate: number | null): string | null {
  return rate === null ? null : formatRate(rate);
}

function unless<T>(value: T, usual: T): T | null {
  return value === usual ? null : value;
}

function unlessEmpty<T>(items: T[]): T[] | null {
  return items.length > 0 ? items : null;
}

function withoutNulls(fields: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
}
