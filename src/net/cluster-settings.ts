import { parseChoice } from "./choice.js";
import { parseNumber } from "./number.js";

export const ROUTING_MODELS = ["valley-free", "shortest-path"] as const;

/** How BGP is assumed to choose routes wherever a member has not reported its own. */
export type RoutingModel = (typeof ROUTING_MODELS)[number];

export interface ClusterSettings {
  routing: RoutingModel;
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
