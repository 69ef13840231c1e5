import { parseChoice } from "./choice.js";
import { parseNumber } from "./number.js";

export const ROUTING_MODELS = ["valley-free", "shortest-path"] as const;

/** How BGP is assumed to choose routes wherever a member has not reported its own. */
export type RoutingModel = (typeof ROUTING_MODELS)[number];

export const STEERING_METHODS = [
  "auto",
  "planner",
  "fbpr-nhops",
  "fbpr-stitch",
  "sbpr-nhops",
  "sbpr-stitch",
] as const;

/** `auto` is the planner where members report rates, and `fbpr-nhops` where only backlogs. */
export type SteeringMethod = (typeof STEERING_METHODS)[number];

export interface ClusterSettings {
  routing: RoutingModel;
  steeringMethod: SteeringMethod;
  maxRulesPerAs: number | null;
  /** No rule makes a path's latency more than this many times that of BGP's. */
  maxStretch: number | null;
  /** The time between scheduled steering rounds: the backpressure paper's T. */
  periodSeconds: number;
  /** A backlog below this is left alone; one that reaches it starts a round at once. */
  alarmBacklogBytes: number;
  /** How long a report is believed. */
  reportLifetimeSeconds: number;
  currency: string;
}

export const DEFAULT_SETTINGS: ClusterSettings = {
  routing: "valley-free",
  steeringMethod: "auto",
  maxRulesPerAs: null,
  maxStretch: null,
  periodSeconds: 30,
  alarmBacklogBytes: 1_000_000,
  reportLifetimeSeconds: 300,
  currency: "EUR",
};

export function parseSeconds(input: unknown): number {
  return parseNumber(input, { min: 1, max: 86_400, whole: true });
}

export function parseRoutingModel(input: unknown): RoutingModel {
  return parseChoice(input, ROUTING_MODELS);
}

/** `fbpr` and `sbpr` alone mean the NHOPS stitching. */
export function parseSteeringMethod(input: unknown): SteeringMethod {
  const method = parseChoice(input, [...STEERING_METHODS, "fbpr", "sbpr"]);
  return method === "fbpr" || method === "sbpr" ? `${method}-nhops` : method;
}

export function parseRuleCap(input: unknown): number {
  return parseNumber(input, { min: 0, max: 1_000_000, whole: true });
}

export function parseStretch(input: unknown): number {
  return parseNumber(input, { min: 1, max: 1_000 });
}
