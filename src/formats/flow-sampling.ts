import { InvalidInput } from "../net/errors.js";
import { COLLECTOR_INTERFACES, type FlowColumn } from "./flow-columns.js";
import type { Row } from "./table.js";
import type { Units } from "./table-numbers.js";

const SAMPLING_RATE: Units = {
  description: "a sampling rate, such as 1000 for one packet in a thousand",
  sizeOf: (unit) => (unit === "" ? 1 : undefined),
  max: 1e9,
};

/**
 * What to multiply a row's bytes by, so that nothing is scaled twice: nfcapd has scaled what it marks
 * as sampled, and pmacct gives a rate of 1 for what it has scaled. Warnings go to `notes`.
 */
export function scaleOf(
  row: Row<FlowColumn>,
  givenRate: number | undefined,
  notes: Set<string>,
): number {
  const isScaled = row.has("sampled") && row.read("sampled", String) === "1";
  const stated = isScaled
    ? 1
    : row.has("sampling_rate")
      ? row.number("sampling_rate", SAMPLING_RATE)
      : 0;
  if (stated > 0 && stated < 1)
    throw new InvalidInput(`${stated} is not ${SAMPLING_RATE.description}`);
  if (givenRate === undefined) return stated || 1;
  if (stated > 0)
    notes.add("--sampling is not applied to rows that give their own rate, or are already scaled");
  else if (
    COLLECTOR_INTERFACES.includes(row.heading("link") ?? "") &&
    !row.heading("sampled") &&
    !row.heading("sampling_rate")
  ) {
    notes.add(
      "it does not say whether the collector has scaled its bytes; if so, leave out --sampling",
    );
  }
  return stated || givenRate;
}
