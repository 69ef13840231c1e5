import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { codegen } from "@graphql-codegen/core";
import * as typedDocumentNode from "@graphql-codegen/typed-document-node";
import * as typescriptOperations from "@graphql-codegen/typescript-operations";
import { parse, Source } from "graphql";
import { filesIn } from "./incremental.js";

const SCHEMA = "schema.graphql";
const OPERATIONS = "src/client/operations";
const SCALARS = {
  ASN: "number",
  Bytes: "number",
  DateTime: "string",
  IPAddress: "string",
  JSON: "unknown",
  Money: "string",
  Prefix: "string",
  Rate: { input: "number | string", output: "number" },
};

/**
 * Checks the client's operations against the committed schema, and writes their typed documents.
 * @param {string} filename
 */
export async function generateOperations(filename) {
  const documents = filesIn(OPERATIONS)
    .filter((file) => file.endsWith(".graphql"))
    .map((file) => join(OPERATIONS, file))
    .map((location) => ({ location, document: parseFile(location) }));
  if (documents.length === 0 || !existsSync(SCHEMA)) return;
  const code = await codegen({
    filename,
    schema: parseFile(SCHEMA),
    documents,
    plugins: [{ typescriptOperations: {} }, { typedDocumentNode: {} }],
    pluginMap: { typescriptOperations, typedDocumentNode },
    config: {
      scalars: SCALARS,
      strictScalars: true,
      enumType: "string-literal",
      useTypeImports: true,
    },
  });
  mkdirSync(dirname(filename), { recursive: true });
  writeFileSync(filename, code);
}

/** @param {string} path */
function parseFile(path) {
  return parse(new Source(readFileSync(path, "utf8"), path));
}
