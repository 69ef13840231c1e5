import { Command } from "commander";
import {
  MARKET_METHODS,
  type MarketMethod,
  type MarketResult,
} from "../../src/engines/market/input.js";
import { type Asn, parseAsn } from "../../src/net/asn.js";
import { parseChoice } from "../../src/net/choice.js";
import { invalid, InvalidInput } from "../../src/net/errors.js";
import { type Money, parseMoney } from "../../src/net/money.js";
import { parseNumber } from "../../src/net/number.js";
import { type BitsPerSecond, checkCapacity, parseRate } from "../../src/net/rate.js";
import { parsedBy } from "../options.js";
import { printJson, printTable, printText, warn } from "../output.js";
import { parseDuration, parseLatency, parseLoss } from "../quantities.js";

interface QuoteOptions {
  from: Asn;
  to: Asn;
  rate: BitsPerSecond;
  duration: number;
  budget?: Money;
  maxLatency?: number;
  maxLoss?: number;
  method: MarketMethod;
  quotes: number;
  seed: number;
  bttl?: number;
  dttl?: number;
  maxfwd?: number;
  json?: boolean;
}

const whole = (min: number, max: number) =>
  parsedBy((text) => parseNumber(text, { min, max, whole: true }));

export function quoteCommand(): Command {
  return new Command("quote")
    .description("find and price paths across a cluster file's offers (offline)")
    .argument("<cluster-file>", "JSON or YAML; - for standard input")
    .requiredOption("--from <asn>", "the source AS", parsedBy(parseAsn))
    .requiredOption("--to <asn>", "the destination AS", parsedBy(parseAsn))
    .requiredOption(
      "--rate <rate>",
      "such as 2Gbps",
      parsedBy((text) => checkCapacity(parseRate(text))),
    )
    .requiredOption("--duration <time>", "such as 90s, 15min, 1h or 7d", parsedBy(parseDuration))
    .option("--budget <amount>", "the most to pay, in the file's currency", parsedBy(parseMoney))
    .option("--max-latency <time>", "from end to end, such as 30ms", parsedBy(parseLatency))
    .option("--max-loss <share>", "from end to end, such as 0.001 or 0.1%", parsedBy(parseLoss))
    .option(
      "--method <method>",
      MARKET_METHODS.join(", "),
      parsedBy((text) => parseChoice(text, MARKET_METHODS)),
      "exact",
    )
    .option("--quotes <count>", "the most quotes to give", whole(1, 100), 5)
    .option("--seed <number>", "for pvcr's random choices", whole(0, 2 ** 32 - 1), 1)
    .option("--bttl <count>", "pvcr: the most copies of the inquiry", whole(1, 1e9))
    .option("--dttl <count>", "pvcr: the most hops that a copy travels", whole(1, 255))
    .option("--maxfwd <count>", "pvcr: the most neighbours that an AS asks", whole(1, 1e6))
    .option("--json", "print one JSON document")
    .action(quoteFile);
}

async function quoteFile(path: string, options: QuoteOptions): Promise<void> {
  const { from, to, method, seed, bttl, dttl, maxfwd } = options;
  if (from === to) throw new InvalidInput(`--from and --to are both AS${from}`);
  if (method !== "pvcr" && (bttl ?? dttl ?? maxfwd) !== undefined) {
    throw new InvalidInput("--bttl, --dttl and --maxfwd go only with --method pvcr");
  }
  const [{ readInput }, { parseClusterFile }, { marketOf }, { negotiate }] = await Promise.all([
    import("../../src/formats/input.js"),
    import("../../src/formats/cluster-reader.js"),
    import("../../src/formats/cluster-market.js"),
    import("../../src/engines/market/negotiate.js"),
  ]);
  const input = await readInput(path);
  const file = parseClusterFile(input);
  for (const [option, asn] of Object.entries({ from, to })) {
    if (file.members.some((member) => member.asn === asn)) continue;
    throw invalid(input.name, `AS${asn}, given as --${option}, is not among its members`);
  }

  const inquiry = {
    source: from,
    destination: to,
    rate: options.rate,
    durationSeconds: options.duration,
    budget: options.budget ?? null,
    maxLatencyMs: options.maxLatency ?? null,
    maxLoss: options.maxLoss ?? null,
  };
  const result = negotiate({
    ...marketOf(file, inquiry),
    method,
    inquiry,
    mostQuotes: options.quotes,
    seed,
    flooding: { breadth: bttl, depth: dttl, fanOut: maxfwd },
  });
  if (method === "exact" && result.quotes.length > 0 && !result.proven) {
    warn("warning: the search reached its limit of steps, so there may be a cheaper path");
  }
  if (options.json) printJson({ method, currency: file.currency, ...result });
  else showQuotes(result, file.currency);
}

function showQuotes({ quotes, reason, messages }: MarketResult, currency: string): void {
  if (reason !== null) printText(`${reason}\n`);
  else {
    printTable(
      ["PRICE", "LATENCY", "LOSS", "AS PATH"],
      quotes.map(({ price, latencyMs, loss, path }) => [
        `${price} ${currency}`,
        `${latencyMs} ms`,
        `${Number((100 * loss).toPrecision(4))}%`,
        path.join(" "),
      ]),
    );
  }
  if (messages !== null) printText(`\nInquiry messages: ${messages}\n`);
}
