import type {
  AccessLink,
  BalancingInput,
  BalancingMethod,
  WillingSource,
} from "../../src/engines/balancing/input.js";
import { parseAsnList } from "../../src/formats/asn-list.js";
import type { FlowInterval } from "../../src/formats/flow-intervals.js";
import { readInput } from "../../src/formats/input.js";
import { readTunnels } from "../../src/formats/tunnels.js";
import type { Asn } from "../../src/net/asn.js";
import { invalid, InvalidInput, quote } from "../../src/net/errors.js";
import type { Money } from "../../src/net/money.js";
import { warn } from "../output.js";
import { type FlowFlags, loadFlows } from "./flow-options.js";
import type { Named } from "./list-options.js";

export interface BalanceOptions extends FlowFlags {
  tolerance: number;
  method: BalancingMethod;
  capacity?: Named<number>;
  latency?: Named<number>;
  price?: Named<Money>;
  commit?: Named<number>;
  willing?: Asn[];
  willingFile?: string;
  tunnels?: string;
  seed: number;
  steps?: number;
  json?: boolean;
}

/** Joins the flows file and the flags into the engine's input. */
export async function loadProblem(
  path: string,
  options: BalanceOptions,
): Promise<{ input: BalancingInput; intervals: FlowInterval[] }> {
  if ([path, options.willingFile, options.tunnels].filter((each) => each === "-").length > 1) {
    throw new InvalidInput("only one file can come from standard input");
  }
  const willing = await loadWilling(options);
  const { name, links, intervals, flows } = await loadFlows(path, options, "UTC");
  if (options.price && intervals.some(({ seconds }) => seconds === null)) {
    throw invalid(
      name,
      "--price needs rates, and it does not say how long its traffic took; give --interval",
    );
  }
  const input = {
    method: options.method,
    tolerance: options.tolerance,
    links: describeLinks(links, options),
    intervals: intervals.map(({ seconds }) => seconds),
    flows,
    willing,
    tunnels:
      options.tunnels === undefined ? [] : await readTunnels(options.tunnels, links, options),
    seed: options.seed,
    steps: options.steps,
  };
  if (links.length === 1)
    warn(`warning: ${name} has only one link; add an idle one with --link NAME`);
  return { input, intervals };
}

async function loadWilling({
  willing,
  willingFile,
}: BalanceOptions): Promise<WillingSource[] | null> {
  if (!willing && willingFile === undefined) return null;
  const listed = willingFile === undefined ? [] : parseAsnList(await readInput(willingFile));
  return [...new Set([...(willing ?? []), ...listed])].map((source) => ({ source }));
}

function describeLinks(
  links: string[],
  { capacity, latency, price, commit }: BalanceOptions,
): AccessLink[] {
  for (const [flag, values] of Object.entries({ capacity, latency, price, commit })) {
    const stranger = [...(values?.keys() ?? [])].find(
      (name) => name !== "" && !links.includes(name),
    );
    if (stranger === undefined) continue;
    throw invalid(
      `--${flag}`,
      `${quote(stranger)} is not among the links (${links.join(", ")}); add an idle one with --link`,
    );
  }
  return links.map((id) => {
    const own = <Value>(values?: Named<Value>) => values?.get(id) ?? values?.get("");
    // A link that was forgotten would seem to have no room, or no delay.
    for (const [flag, values] of Object.entries({ capacity, latency })) {
      if (!values || own(values) !== undefined) continue;
      throw invalid(
        `--${flag}`,
        `the link ${quote(id)} has none; give it one, or give a value without a name for the rest`,
      );
    }
    const pricePerMbpsMonth = own(price);
    if (pricePerMbpsMonth === undefined && (commit?.has(id) || (commit && !price))) {
      throw invalid("--commit", `the link ${quote(id)} has no --price`);
    }
    return {
      id,
      capacity: own(capacity) ?? 1,
      takesTunnels: true,
      latencyMs: own(latency) ?? 0,
      tariff:
        pricePerMbpsMonth === undefined ? null : { pricePerMbpsMonth, commit: own(commit) ?? 0 },
    };
  });
}
