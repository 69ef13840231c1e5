import type { MarketInput } from "../src/engines/market/input.js";
import { obtain } from "../src/net/grouping.js";

/**
 * The inquiry as a mixed-integer programme in CPLEX LP format, with a binary for each link and offer
 * that can carry it. One unit flows from the source to the destination and enters no AS twice. A
 * cycle beside the path is allowed, since it never lowers the price. Prices are not rounded by hop.
 */
export function programmeOf({ inquiry, links, offers }: MarketInput): string {
  const { source, destination, rate, durationSeconds, budget, maxLatencyMs, maxLoss } = inquiry;
  // The row must be there even if no link out of the source has room.
  const rows = new Map([["start", ["0 none"]]]);
  const variables: string[] = [];
  const addVariable = (factors: Record<string, number>) => {
    const name = `x${variables.length}`;
    variables.push(name);
    for (const [row, factor] of Object.entries(factors)) {
      obtain(rows, row, () => []).push(`${factor < 0 ? "-" : "+"} ${Math.abs(factor)} ${name}`);
    }
  };

  for (const { from, to, free, latencyMs } of links) {
    if (free < rate || to === source || from === destination) continue;
    addVariable({
      [from === source ? "start" : `leave_${from}_${to}`]: 1,
      ...(to === destination ? {} : { [`enter_${from}_${to}`]: 1, [`once_${to}`]: 1 }),
      latency: latencyMs,
    });
  }
  for (const offer of offers) {
    const { asn, from, to, minDurationSeconds, maxDurationSeconds } = offer;
    if (offer.free < rate || durationSeconds < (minDurationSeconds ?? 0)) continue;
    if (durationSeconds > (maxDurationSeconds ?? Infinity)) continue;
    if (!rows.has(`enter_${from}_${asn}`) || !rows.has(`leave_${asn}_${to}`)) continue;
    addVariable({
      [`enter_${from}_${asn}`]: -1,
      [`leave_${asn}_${to}`]: -1,
      price: (Number(offer.pricePerGbpsHour) * rate * durationSeconds) / 3_600e9,
      latency: offer.latencyMs,
      loss: scaledLoss(offer.loss),
    });
  }

  const bounds: Record<string, string | null> = {
    start: "= 1",
    enter: "= 0",
    leave: "= 0",
    once: "<= 1",
    price: budget === null ? null : `<= ${budget}`,
    latency: maxLatencyMs === null ? null : `<= ${maxLatencyMs}`,
    loss: maxLoss === null ? null : `<= ${scaledLoss(maxLoss)}`,
  };
  const constraints = [...rows].flatMap(([row, terms]) => {
    const bound = bounds[row.replace(/_.*/, "")];
    return bound ? [`r_${row}: ${terms.join(" ")} ${bound}`] : [];
  });
  return [
    "Minimize",
    `total: ${rows.get("price")?.join(" ") ?? "0 none"}`,
    "Subject To",
    ...constraints,
    "Binary",
    ...variables,
    "End",
  ].join("\n");
}

/** Additive, and large beside the solver's tolerance. */
function scaledLoss(share: number): number {
  return -1e4 * Math.log1p(-share);
}
