import { z } from "zod";
import { parseMaxLength, type Roa } from "../engines/origins/validate.js";
import { type Asn, parseAsn } from "../net/asn.js";
import { at, invalid, InvalidInput, type Problem, quote } from "../net/errors.js";
import { parsePrefix } from "../net/prefix.js";
import { parseTime } from "../net/time.js";
import type { Input } from "./input.js";
import { parseJsonDocument } from "./json-document.js";
import { readLines } from "./lines.js";

export interface RoaFile {
  /** As they stand in the file, which may repeat one. */
  roas: Roa[];
  generatedAt: Date | null;
}

const MOST_BAD_ROAS = 100;
const SEPARATOR = /[,;\t]/;
const COLUMNS = [/^asn$/i, /^(ip )?prefix$/i, /^max ?length$/i];

const Document = z.object({
  roas: z.array(z.unknown()),
  metadata: z
    .object({ generatedTime: z.unknown().optional(), buildtime: z.unknown().optional() })
    .optional(),
});

/** Reads the CSV or JSON of Routinator or rpki-client. Router keys, ASPAs and expiry are ignored. */
export function parseRoas(input: Input): RoaFile {
  const file = /^\s*[{[]/.test(input.text) ? parseJson(input) : parseCsv(input);
  if (file.roas.length > 0) return file;
  throw invalid(input.name, "it holds no ROAs; has the validator finished its first run?");
}

/** Validators never write asdot, so a point is more likely a thousands separator. */
function parsePlainAsn(input: unknown): Asn {
  if (typeof input !== "string" || !input.includes(".")) return parseAsn(input);
  throw new InvalidInput(`${quote(input)} is not an AS number in plain digits, such as AS64500`);
}

function roaOf(asn: unknown, prefixText: unknown, maxLength: unknown): Roa {
  const prefix = at("prefix", () => parsePrefix(prefixText));
  return {
    prefix,
    asn: at("asn", () => parsePlainAsn(asn)),
    maxLength: at("maxLength", () => parseMaxLength(maxLength, prefix)),
  };
}

function cellsOf(row: string): string[] {
  return row.split(SEPARATOR).map((cell) => cell.trim().replace(/^"(.*)"$/, "$1"));
}

function parseCsv(input: Input): RoaFile {
  const roas: Roa[] = [];
  let columns: number[] | undefined;
  readLines(input, (row) => {
    const cells = cellsOf(row);
    if (cells.every((cell) => cell === "")) return;
    const named = COLUMNS.map((name) => cells.findIndex((cell) => name.test(cell)));
    if (!named.includes(-1)) {
      columns = named;
    } else if (columns) {
      const [asn, prefix, maxLength] = columns.map((column) => cells[column]);
      roas.push(roaOf(asn, prefix, maxLength));
    } else if (row.includes("/") && /\d[.:]/.test(row)) {
      // Perhaps a ROA, which must not pass for a title.
      throw new InvalidInput(`${quote(row)} comes before the header "ASN,IP Prefix,Max Length"`);
    }
  });
  if (!columns && input.text.trim() !== "") {
    throw invalid(
      input.name,
      'it is neither ROAs, as JSON or under the header "ASN,IP Prefix,Max Length", nor an RIR\'s delegations',
    );
  }
  // This format has no count and no end mark, so nothing else shows that a download broke off.
  if (roas.length > 0 && !/\n\s*$/.test(input.text.slice(-1_000))) {
    throw invalid(
      input.name,
      "its last line has no line ending, so it seems cut short; fetch it again, or add the ending if it is whole",
    );
  }
  return { roas, generatedAt: null };
}

function valueOf(input: Input): unknown {
  try {
    return JSON.parse(input.text);
  } catch {
    // Many times slower, but it says where the fault is.
    return parseJsonDocument(input).value;
  }
}

function parseJson(input: Input): RoaFile {
  const { data } = Document.safeParse(valueOf(input));
  if (!data) throw invalid(input.name, 'it is JSON, but has no list called "roas"');
  const roas: Roa[] = [];
  const problems: Problem[] = [];
  for (const [index, entry] of data.roas.entries()) {
    const { asn, prefix, maxLength }: Record<string, unknown> =
      typeof entry === "object" ? { ...entry } : {};
    try {
      roas.push(at(`${input.name} roas[${index}]`, () => roaOf(asn, prefix, maxLength)));
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      if (problems.push(...error.problems) >= MOST_BAD_ROAS) break;
    }
  }
  if (problems.length > 0) throw new InvalidInput(problems);

  const time = data.metadata?.generatedTime ?? data.metadata?.buildtime ?? null;
  const generatedAt = time === null ? null : at(`${input.name} metadata`, () => parseTime(time));
  return { roas, generatedAt };
}
