import { parse, printParseErrorCode, visit } from "jsonc-parser";
import { invalid, quote } from "../net/errors.js";
import { type FieldPath, MAX_DEPTH, type SourceDocument } from "./document.js";
import type { Input } from "./input.js";

const LENIENT = { allowTrailingComma: true };

/** Reads JSON. Comments and trailing commas are allowed; a repeated key is not. */
export function parseJsonDocument(input: Input): SourceDocument {
  checkSyntax(input);
  let lines: Map<string, number> | undefined;
  return {
    value: valueOf(input.text),
    lineOf(path) {
      lines ??= indexLines(input.text);
      for (let depth = path.length; depth >= 0; depth--) {
        const line = lines.get(keyOf(path.slice(0, depth)));
        if (line !== undefined) return line;
      }
      return 1;
    },
  };
}

function valueOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return parse(text, [], LENIENT);
  }
}

function checkSyntax({ name, text }: Input): void {
  const refuse = (line: number, message: string) => invalid(`${name} line ${line + 1}`, message);
  const open: Set<string>[] = [];
  const enter = (_offset: number, _length: number, line: number): void => {
    if (open.push(new Set()) > MAX_DEPTH) throw refuse(line, `it nests over ${MAX_DEPTH} deep`);
  };
  const leave = (): void => void open.pop();
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(key, _offset, _length, line) {
        if (key === "__proto__") throw refuse(line, `${quote(key)} is not a field`);
        if (open.at(-1)?.has(key)) throw refuse(line, `the key ${quote(key)} is given twice`);
        open.at(-1)?.add(key);
      },
      onError(code, offset, length, line) {
        const cause = printParseErrorCode(code).replace(/\B[A-Z]/g, " $&");
        const found = length > 0 ? quote(text.slice(offset, offset + length)) : "the end";
        throw refuse(line, `it is not valid JSON: ${cause.toLowerCase()} at ${found}`);
      },
    },
    LENIENT,
  );
}

function keyOf(path: FieldPath): string {
  return path.join("\0");
}

function indexLines(text: string): Map<string, number> {
  const lines = new Map<string, number>();
  const note = (_offset: number, _length: number, line: number, _: number, at: () => FieldPath) => {
    lines.set(keyOf(at()), line + 1);
  };
  visit(
    text,
    {
      onObjectBegin: note,
      onArrayBegin: note,
      onLiteralValue: (_, ...place) => {
        note(...place);
      },
    },
    LENIENT,
  );
  return lines;
}
