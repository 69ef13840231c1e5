import type { Relationship } from "../engines/routing/topology.js";
import type { Report } from "../engines/steering/input.js";
import { type Asn, checkMemberAsn, parseAsn } from "../net/asn.js";
import { parseBytes } from "../net/bytes.js";
import { parseBoolean, parseChoice } from "../net/choice.js";
import {
  type ClusterSettings,
  parseRoutingModel,
  parseRuleCap,
  parseSeconds,
  parseSteeringMethod,
  parseStretch,
} from "../net/cluster-settings.js";
import { InvalidInput } from "../net/errors.js";
import { obtain } from "../net/grouping.js";
import { parseCurrency, parseMoney } from "../net/money.js";
import { parseLatencyMs, parseNumber } from "../net/number.js";
import { parsePrefix, type Prefix } from "../net/prefix.js";
import { checkCapacity, parseRate } from "../net/rate.js";
import { parseName } from "../net/text.js";
import type { FileLink, FileMember, FileOffer } from "./cluster-file.js";
import { list, type Reader, record, scalar, sparseList } from "./fields.js";

/** A cluster file before its records are compared. An unreadable record leaves a gap. */
export interface ClusterDraft extends ClusterSettings {
  name: string;
  members: (FileMember | undefined)[];
  links: (FileLink | undefined)[];
  reports: (Report | undefined)[];
  offers: (FileOffer | undefined)[];
}

/** Unquoted, `1.10` may be asdot and `3320.0` a spreadsheet's integer: neither is guessed at. */
function parseUnambiguousAsn(input: unknown, isNumeral: boolean): Asn {
  if (!isNumeral || typeof input !== "string" || !input.includes(".")) return parseAsn(input);
  throw new InvalidInput(`${input} is a decimal number; write an asdot ASN in quotes: "${input}"`);
}

const asn = scalar(parseUnambiguousAsn);
const memberAsn = scalar((input, isNumeral) =>
  checkMemberAsn(parseUnambiguousAsn(input, isNumeral), { lab: true }),
);
const name = scalar((input) => parseName(typeof input === "number" ? String(input) : input));
const flag = scalar(parseBoolean);
const prefix = scalar(parsePrefix);
const rate = scalar(parseRate);
const capacity = scalar((input) => checkCapacity(parseRate(input)));
const bytes = scalar(parseBytes);
const latencyMs = scalar(parseLatencyMs);
const seconds = scalar(parseSeconds);
const share = scalar((input) => parseNumber(input, { min: 0, max: 1 }));
const surge = scalar((input) => parseNumber(input, { min: 0, max: 100 }));
const duration = scalar((input) => parseNumber(input, { min: 1, max: 366 * 86_400, whole: true }));
const relationship = scalar<Relationship>((input) =>
  parseChoice(input, ["peer", "sibling", "provider"]),
);
const asPaths = list(list(asn));

const member = record((fields): FileMember | undefined => {
  const number = fields.required("asn", memberAsn);
  const rest = {
    name: fields.optional("name", name, `AS${number ?? ""}`),
    outside: fields.optional("outside", flag, false),
    prefixes: fields.optional("prefixes", list(prefix), []),
    capacity: fields.optional("capacity", capacity, null),
    neverVia: fields.optional("neverVia", list(asn), []),
    excludedPrefixes: fields.optional("excludedPrefixes", list(prefix), []),
  };
  return number === undefined ? undefined : { asn: number, ...rest };
});

const consent = record((fields) => {
  const acceptedBy = fields.required("acceptedBy", asn);
  const limit = fields.optional("limit", rate, null);
  return acceptedBy === undefined ? undefined : { acceptedBy, limit };
});

const detours: Reader<boolean | FileLink["detours"]> = (value, path, faults) =>
  Array.isArray(value) ? list(consent)(value, path, faults) : flag(value, path, faults);

const link = record((fields): FileLink | undefined => {
  const a = fields.required("a", asn);
  const b = fields.required("b", asn);
  const kind = fields.required("relationship", relationship);
  const forward = fields.required("capacity", capacity);
  const reverse = fields.optional("reverseCapacity", capacity, undefined);
  const accepted = fields.optional("detours", detours, false);
  const rest = {
    name: fields.optional("name", name, null),
    background: fields.optional("background", rate, undefined),
    reverseBackground: fields.optional("reverseBackground", rate, undefined),
    latencyMs: fields.optional("latencyMs", latencyMs, 0),
    downAt: fields.optional("downAt", list(asn), []),
  };
  if (a === undefined || b === undefined || !kind || !forward) return undefined;
  const byBoth = [a, b].map((acceptedBy) => ({ acceptedBy, limit: null }));
  return {
    a,
    b,
    relationship: kind,
    capacity: forward,
    reverseCapacity: reverse ?? forward,
    detours: accepted === true ? byBoth : accepted || [],
    ...rest,
  };
});

function reportReader(): Reader<Report> {
  // Every member reports on the same few prefixes, and parsing one is the slow part of a report.
  const parsed = new Map<unknown, Prefix>();
  const knownPrefix = scalar((input) => obtain(parsed, input, () => parsePrefix(input)));
  return record((fields) => {
    const reporter = fields.required("asn", asn);
    const subject = fields.required("prefix", knownPrefix);
    const figures = {
      backlogBytes: fields.optional("backlogBytes", bytes, null),
      rate: fields.optional("rate", rate, null),
      forecast: fields.optional("forecast", rate, null),
      asPaths: fields.optional("asPaths", asPaths, null),
    };
    if (reporter === undefined || !subject) return undefined;
    return { asn: reporter, prefix: subject, ...figures };
  });
}

const offer = record((fields): FileOffer | undefined => {
  const seller = fields.required("asn", asn);
  const from = fields.required("from", asn);
  const to = fields.required("to", asn);
  const offered = fields.required("capacity", capacity);
  const pricePerGbpsHour = fields.required("pricePerGbpsHour", scalar(parseMoney));
  const rest = {
    latencyMs: fields.optional("latencyMs", latencyMs, 0),
    loss: fields.optional("loss", share, undefined),
    surge: fields.optional("surge", surge, undefined),
    minDurationSeconds: fields.optional("minDurationSeconds", duration, undefined),
    maxDurationSeconds: fields.optional("maxDurationSeconds", duration, undefined),
  };
  if (seller === undefined || from === undefined || to === undefined) return undefined;
  if (!offered || !pricePerGbpsHour) return undefined;
  return { asn: seller, from, to, capacity: offered, pricePerGbpsHour, ...rest };
});

export function draftReader(defaults: ClusterSettings): Reader<ClusterDraft> {
  return record((fields) => {
    const setting = <Key extends keyof ClusterSettings>(
      key: Key,
      read: Reader<ClusterSettings[Key]>,
    ) => fields.optional(key, read, defaults[key]);
    const members = fields.required("members", sparseList(member));
    const rest = {
      name: fields.optional("name", name, "Unnamed cluster"),
      routing: setting("routing", scalar(parseRoutingModel)),
      steeringMethod: setting("steeringMethod", scalar(parseSteeringMethod)),
      maxRulesPerAs: setting("maxRulesPerAs", scalar(parseRuleCap)),
      maxStretch: setting("maxStretch", scalar(parseStretch)),
      periodSeconds: setting("periodSeconds", seconds),
      alarmBacklogBytes: setting("alarmBacklogBytes", bytes),
      reportLifetimeSeconds: setting("reportLifetimeSeconds", seconds),
      currency: setting("currency", scalar(parseCurrency)),
      links: fields.optional("links", sparseList(link), []),
      reports: fields.optional("reports", sparseList(reportReader()), []),
      offers: fields.optional("offers", sparseList(offer), []),
    };
    return members && { ...rest, members };
  });
}
