import { Command } from "commander";
import { timeReader } from "../../src/formats/table-times.js";
import { type Asn, parseAsn } from "../../src/net/asn.js";
import { at, invalid, PeerloomError } from "../../src/net/errors.js";
import { type ApiOptions, connect, tokenOption, urlOption } from "../api-options.js";
import { counted, roughBytes } from "../balancing/figures.js";
import { type FlowFlags, loadFlows, takingFlows } from "../balancing/flow-options.js";
import { parsedBy } from "../options.js";
import { printJson, printTable, warn } from "../output.js";

interface UploadOptions extends ApiOptions, FlowFlags {
  asn?: Asn;
  start?: string;
  dryRun?: boolean;
  json?: boolean;
}

export function uploadFlowsCommand(): Command {
  const command = new Command("upload-flows")
    .description("send your inbound traffic, for the platform to balance")
    .option("--asn <asn>", "the AS for which you act, if it could be several", parsedBy(parseAsn))
    .option("--start <time>", "when the traffic began, if the file has no times")
    .option("--dry-run", "check the file and match its links, but send nothing")
    .addOption(urlOption())
    .addOption(tokenOption())
    .option("--json", "print one JSON document")
    .action(uploadFile);
  return takingFlows(command);
}

function startOf({ start, timeZone, dateOrder }: UploadOptions): Date | undefined {
  if (start === undefined) return undefined;
  const time = at("--start", () => timeReader({ timeZone: timeZone ?? null, dateOrder })(start));
  if (time === null) throw invalid("--start", "it is more than a week ago");
  return new Date(time);
}

async function uploadFile(path: string, options: UploadOptions): Promise<void> {
  const start = startOf(options);
  const client = await connect(options);
  const [{ findOwnLinks, submitInboundTraffic }, { batchesOf, bytesOf, matchLinks }] =
    await Promise.all([import("../../src/client/flows.js"), import("../balancing/upload.js")]);
  const { asn, links: own } = await findOwnLinks(client, options.asn);
  const traffic = await loadFlows(path, options, null);
  const matches = matchLinks(traffic, own);
  const { batches, warnings } = batchesOf(traffic, matches, { start, now: new Date() });
  for (const warning of warnings) warn(`warning: ${warning}`);

  let intervalsStored: number | null = null;
  for (const [sent, batch] of (options.dryRun ? [] : batches).entries()) {
    try {
      intervalsStored = await submitInboundTraffic(client, asn, batch);
    } catch (error) {
      if (sent === 0 || !(error instanceof PeerloomError)) throw error;
      const progress = `${sent} of ${batches.length} intervals were stored, and sending them again does no harm`;
      throw new PeerloomError(error.code, `${error.message}\n${progress}`);
    }
  }

  const links = [...matches].map(([link, { id, neighbour }]) => ({
    link,
    linkId: id,
    neighbour,
    bytes: batches.reduce(
      (sum, { flows }) => sum + bytesOf(flows.filter(({ linkId }) => linkId === id)),
      0,
    ),
  }));
  if (options.json) {
    const intervals = batches.map(({ startsAt, durationSeconds }) => ({
      startsAt,
      durationSeconds,
    }));
    printJson({ asn, links, intervals, intervalsStored });
    return;
  }
  warn(
    `${options.dryRun ? "Would send" : "Sent"} ${counted(batches.length, "interval")} for AS${asn}.`,
  );
  printTable(
    ["LINK", "NEIGHBOUR", "ID", "TRAFFIC"],
    links.map(({ link, neighbour, linkId, bytes }) => [
      link,
      `AS${neighbour}`,
      linkId,
      roughBytes(bytes),
    ]),
  );
}
