import { type Document, isNode, LineCounter, parseAllDocuments, visit } from "yaml";
import { invalid, messageOf, quote } from "../net/errors.js";
import { formatMebibytes } from "./compression.js";
import { Numeral, type SourceDocument } from "./document.js";
import type { Input } from "./input.js";

/** Parsing YAML takes about a hundred times the text's size in memory. */
const MAX_YAML_LENGTH = 10 * 2 ** 20;
const MAX_ALIAS_COUNT = 10_000;

/** Reads one YAML document, with its anchors and merge keys. */
export function parseYamlDocument({ name, text }: Input): SourceDocument {
  if (text.length > MAX_YAML_LENGTH) {
    throw invalid(name, `YAML is read up to ${formatMebibytes(MAX_YAML_LENGTH)}; use JSON`);
  }
  const lineCounter = new LineCounter();
  const lineAt = (offset: number) => lineCounter.linePos(offset).line;
  const options = { lineCounter, merge: true, prettyErrors: false, logLevel: "error" } as const;
  const documents = parseAllDocuments(text, options);

  const [error] = documents.flatMap(({ errors }) => errors);
  if (error) {
    const line = lineAt(error.pos[0]);
    const row = quote(text.split("\n", line).at(-1)?.trim());
    throw invalid(`${name} line ${line}`, `${row} is not valid YAML: ${error.message}`);
  }
  const [document, second] = documents.filter(({ contents }) => {
    return contents && contents.range[0] < contents.range[1];
  });
  if (!document) throw invalid(name, "it is empty");
  if (second) {
    throw invalid(`${name} line ${lineAt(second.range[0])}`, "a second YAML document starts here");
  }

  return {
    value: valueOf(document, name),
    lineOf(path) {
      for (let depth = path.length; depth >= 0; depth--) {
        const node = document.getIn(path.slice(0, depth), true);
        if (isNode(node) && node.range) return lineAt(node.range[0]);
      }
      return 1;
    },
  };
}

function valueOf(document: Document, name: string): unknown {
  try {
    visit(document, {
      Scalar(key, node) {
        const { value, source } = node;
        if (key === "key" || typeof value !== "number" || source === undefined) return;
        if (!Number.isInteger(value) || String(value) !== source) node.value = new Numeral(source);
      },
    });
    return document.toJS({ maxAliasCount: MAX_ALIAS_COUNT });
  } catch (error) {
    throw invalid(name, `it is not usable YAML: ${messageOf(error)}`);
  }
}
