import { z } from "zod";
import type { Tunnel } from "../engines/balancing/input.js";
import { type Asn, parseAsn } from "../net/asn.js";
import { at, invalid, InvalidInput, quote } from "../net/errors.js";
import { streamInput } from "./input.js";
import { parseJsonDocument } from "./json-document.js";
import { readTable } from "./table.js";
import { type AsnNotation, parseAsnCell } from "./table-numbers.js";

const MAX_LENGTH = 2 ** 26;
const TABLE = {
  columns: { source_as: ["source_as"], link: ["link", "to"] },
  required: ["source_as", "link"],
} as const;
const Report = z.object({
  tunnels: z.array(z.object({ sourceAs: z.unknown(), link: z.string() })),
});

/** Reads the `tunnels` of a report by `peerloom balance --json`, or a table of them. */
export async function readTunnels(
  path: string,
  links: string[],
  { encoding, asnNotation }: { encoding?: string; asnNotation?: AsnNotation },
): Promise<Tunnel[]> {
  const { name, chunks } = streamInput(path, encoding);
  let text = "";
  for await (const chunk of chunks) {
    text += chunk;
    if (text.length > MAX_LENGTH) throw invalid(name, `it is longer than ${MAX_LENGTH} characters`);
  }

  const tunnels = new Map<Asn, string>();
  function add(source: Asn, link: string): void {
    if (!links.includes(link)) {
      throw new InvalidInput(
        `${quote(link)} is not among the links (${links.join(", ")}); add an idle one with --link`,
      );
    }
    if ((tunnels.get(source) ?? link) !== link)
      throw new InvalidInput(`AS${source} has tunnels to two links`);
    tunnels.set(source, link);
  }

  if (text.trimStart().startsWith("{") && /"tunnels"\s*:/.test(text)) {
    const report = Report.safeParse(parseJsonDocument({ name, text }).value);
    if (!report.success) throw invalid(name, 'its "tunnels" must be a list of { sourceAs, link }');
    for (const [index, { sourceAs, link }] of report.data.tunnels.entries()) {
      at(`${name}, tunnels[${index}]`, () => {
        add(parseAsn(sourceAs), link);
      });
    }
  } else {
    await readTable({ name, chunks: [text] }, TABLE, {}, (row) => {
      add(
        row.read("source_as", (cell) => parseAsnCell(cell, asnNotation)),
        row.read("link", String).normalize(),
      );
    });
  }
  return [...tunnels].map(([source, link]) => ({ source, link }));
}
