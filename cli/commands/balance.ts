import { Command } from "commander";
import { BALANCING_METHODS } from "../../src/engines/balancing/input.js";
import { parseAsn } from "../../src/net/asn.js";
import { parseChoice } from "../../src/net/choice.js";
import { parseMoney } from "../../src/net/money.js";
import { parseNumber } from "../../src/net/number.js";
import { checkCapacity, parseRate } from "../../src/net/rate.js";
import { takingFlows } from "../balancing/flow-options.js";
import { listOption, namedOption } from "../balancing/list-options.js";
import type { BalanceOptions } from "../balancing/problem.js";
import { parsedBy } from "../options.js";
import { printJson } from "../output.js";
import { parseLatency, parseTolerance } from "../quantities.js";

const whole = (max: number) => parsedBy((text) => parseNumber(text, { min: 0, max, whole: true }));

export function balanceCommand(): Command {
  const command = new Command("balance")
    .description("find the fewest tunnels that balance inbound traffic across links (offline)")
    .option(
      "--tolerance <share>",
      "how far the fullest link may be above the mean",
      parsedBy(parseTolerance),
      0.01,
    )
    .option(
      "--method <method>",
      BALANCING_METHODS.join(", "),
      parsedBy((text) => parseChoice(text, BALANCING_METHODS)),
      "exact",
    )
    .addOption(
      namedOption(
        "--capacity <[link=]rate>",
        "such as north=100G,south=40G (default: all equal)",
        (text) => checkCapacity(parseRate(text)),
      ),
    )
    .addOption(
      listOption(
        "--willing <asns>",
        "the only sources that accept tunnels (default: all)",
        parseAsn,
      ),
    )
    .option("--willing-file <file>", "the same, from a list of ASNs")
    .option(
      "--tunnels <file>",
      "those in place: an earlier run's --json, or a table of source_as and link",
    )
    .addOption(
      namedOption("--latency <[link=]time>", "for pareto, such as north=12ms", parseLatency),
    )
    .addOption(
      namedOption(
        "--price <[link=]amount>",
        "for pareto: a month of 1 Mbps at the 95th percentile",
        parseMoney,
      ),
    )
    .addOption(namedOption("--commit <[link=]rate>", "the least rate that is paid for", parseRate))
    .option(
      "--seed <number>",
      "for the random choices of genetic and pareto",
      whole(2 ** 32 - 1),
      1,
    )
    .option("--steps <count>", "the budget of work (default: the method's own)", whole(1e15))
    .option("--json", "print one JSON document")
    .action(balanceFile);
  return takingFlows(command);
}

async function balanceFile(path: string, options: BalanceOptions): Promise<void> {
  const [{ balance }, { loadProblem }, { reportOf }, { showProgress, showReport }] =
    await Promise.all([
      import("../../src/engines/balancing/balance.js"),
      import("../balancing/problem.js"),
      import("../balancing/report.js"),
      import("../balancing/show-report.js"),
    ]);
  const { input, intervals } = await loadProblem(path, options);
  const result = balance(input, input.method === "exact" ? undefined : showProgress());
  const report = reportOf(input, result, intervals, options.capacity !== undefined);
  if (options.json) printJson(report);
  else showReport(report);
}
