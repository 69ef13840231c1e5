import { at, invalid, quote } from "../net/errors.js";
import { MAX_DEPTH } from "./document.js";
import {
  describeMissing,
  type Layout,
  layoutOf,
  MAX_ROW_LENGTH,
  type RowSink,
  type TableOptions,
  type TableParser,
  type TableShape,
} from "./table-columns.js";

const STRING = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"`;
/** A lone quotation mark starts a string that has not all arrived. */
const STRUCTURE = new RegExp(`${STRING}|[{}[\\]":]`, "g");
const SPACE = "[ \\t\\n]*";
const PLAIN_VALUE = String.raw`"[^"\\\x00-\x1f]*"|-?(?:0|[1-9]\d*)(?:\.\d+)?|null|true|false`;
/** Collectors write few kinds of record: one for IPv4 and TCP, one for IPv6 and ICMP, and so on. */
const MAX_TEMPLATES = 16;

/** Matches flat records that have the same keys as an earlier one, without building them. */
interface Template<Column extends string> {
  layout: Layout<Column>;
  pattern: RegExp;
}

function patternOf({ headings, indexes }: Layout<string>): RegExp {
  const fields = headings.map((heading, index) => {
    const key = JSON.stringify(heading).replace(
      /[^\w"]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
    return `${SPACE}${key}${SPACE}:${SPACE}(${indexes.includes(index) ? "" : "?:"}${PLAIN_VALUE})${SPACE}`;
  });
  return new RegExp(`\\{${fields.join(",")}\\}`, "y");
}

function plainValueOf(token: string): unknown {
  if (token.startsWith('"')) return token.slice(1, -1);
  const number = Number(token);
  return Number.isNaN(number) ? JSON.parse(token) : number;
}

/** Where the object at `start` ends, and how many keys it has. Nothing if the text ends first. */
function measureObject(
  text: string,
  start: number,
): { end: number; keys: number; depth: number } | undefined {
  let [open, depth, keys] = [0, 0, 0];
  STRUCTURE.lastIndex = start;
  for (let token; (token = STRUCTURE.exec(text)?.[0]) && token !== '"';) {
    if (token === "{" || token === "[") depth = Math.max(depth, ++open);
    else if (token === "}" || token === "]") open--;
    else if (token === ":" && open === 1) keys++;
    if (open === 0 || depth > MAX_DEPTH) return { end: STRUCTURE.lastIndex, keys, depth };
  }
  return undefined;
}

/** Reads objects as rows, from JSON Lines or from arrays, holding only one at a time. */
export function jsonParser<Column extends string>(
  name: string,
  shape: TableShape<Column>,
  options: TableOptions,
  sink: RowSink<Column>,
): TableParser {
  const templates = new Map<string, Template<Column>>();
  let recent: Template<Column>[] = [];
  let lacking: { layout: Layout<Column>; line: number } | undefined;
  let [rest, line, isInArray, hasWholeRecord] = ["", 1, false, false];
  const place = () => `${name} line ${line}`;

  function take(layout: Layout<Column>, cells: unknown[]): void {
    if (layout.missing.length === 0) hasWholeRecord = true;
    else {
      const verdict = shape.incomplete?.(layout.headings) ?? "refuse";
      if (verdict === "skip") return;
      if (verdict === "refuse") throw invalid(place(), describeMissing(layout, shape, options));
      lacking ??= { layout, line };
    }
    const fault = sink.offer(layout, cells, line);
    if (fault) sink.refuse(fault);
  }

  function layoutFor(headings: string[]): Layout<Column> {
    const key = JSON.stringify(headings);
    const known = templates.get(key);
    if (known) return known.layout;
    const layout = at(place(), () => layoutOf(headings, shape, options));
    layout.usualMark = ".";
    if (templates.size < MAX_TEMPLATES) {
      templates.set(key, { layout, pattern: patternOf(layout) });
      recent = [...templates.values()];
    }
    return layout;
  }

  /** Gives where the record ends, or nothing if it has not all arrived. */
  function readRecord(text: string, start: number): number | undefined {
    for (const template of recent) {
      template.pattern.lastIndex = start;
      const match = template.pattern.exec(text);
      if (!match) continue;
      if (template !== recent[0])
        recent = [template, ...recent.filter((each) => each !== template)];
      take(template.layout, match.slice(1).map(plainValueOf));
      return template.pattern.lastIndex;
    }
    const size = measureObject(text, start);
    if (!size) return undefined;
    if (size.depth > MAX_DEPTH) throw invalid(place(), `it nests over ${MAX_DEPTH} deep`);
    const source = text.slice(start, size.end);
    const fields = Object.entries(parseObject(source));
    if (fields.length < size.keys)
      throw invalid(place(), `${quote(source)} has the same key twice`);
    const layout = layoutFor(fields.map(([key]) => key));
    take(
      layout,
      layout.indexes.map((index) => fields[index]?.[1]),
    );
    return size.end;
  }

  function parseObject(source: string): Record<string, unknown> {
    try {
      const value: unknown = JSON.parse(source);
      return { ...(typeof value === "object" ? value : {}) };
    } catch {
      throw invalid(place(), `the record ${quote(source)} is not valid JSON`);
    }
  }

  return {
    push(chunk) {
      const text = rest + chunk;
      let position = 0;
      while (position < text.length) {
        const character = text.charAt(position);
        if (character === "{") {
          const end = readRecord(text, position);
          if (end === undefined) break;
          for (let next = position; (next = text.indexOf("\n", next) + 1) > 0 && next <= end;)
            line++;
          position = end;
          continue;
        }
        if (character === "\n") line++;
        else if (character === (isInArray ? "]" : "[")) isInArray = !isInArray;
        else if (!" \t,".includes(character)) {
          const found = text.slice(position, position + 40).split("\n")[0];
          throw invalid(place(), `${quote(found)} is not a JSON object; each record must be one`);
        }
        position++;
      }
      rest = text.slice(position);
      if (rest.length > MAX_ROW_LENGTH) {
        throw invalid(
          place(),
          `the record is never closed, or is longer than ${MAX_ROW_LENGTH} characters`,
        );
      }
    },
    end() {
      if (rest !== "")
        throw invalid(place(), `the record ${quote(rest)} is cut short, or is not valid JSON`);
      if (isInArray)
        throw invalid(place(), "the JSON array is never closed, so the file is cut short");
      if (lacking && !hasWholeRecord) {
        throw invalid(
          `${name} line ${lacking.line}`,
          describeMissing(lacking.layout, shape, options),
        );
      }
    },
  };
}
