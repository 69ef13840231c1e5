import { Lexer, Source, TokenKind } from "graphql";
import { PeerloomError } from "../../net/errors.js";

export const MAX_BODY_BYTES = 8 * 1024 * 1024;
export const MAX_ANONYMOUS_BODY_BYTES = 16 * 1024;
export const MAX_QUERY_LENGTH = 100_000;
export const MAX_TOKENS = 10_000;
/** Parsers and serialisers recurse, so nesting is bounded before any of them runs. */
export const MAX_NESTING = 48;

const OPENING = new Set([TokenKind.BRACE_L, TokenKind.BRACKET_L]);
const CLOSING = new Set([TokenKind.BRACE_R, TokenKind.BRACKET_R]);

function tooLong(limit: string): PeerloomError {
  const message = `a query may have at most ${limit}; send large values as variables`;
  return new PeerloomError("QUERY_TOO_LARGE", message);
}

function tooNested(what: string): PeerloomError {
  return new PeerloomError("QUERY_TOO_DEEP", `${what} may nest at most ${MAX_NESTING} deep`);
}

/** The limits that can be checked before a query is parsed. */
export function checkText(query: string): void {
  if (query.length > MAX_QUERY_LENGTH) throw tooLong(`${MAX_QUERY_LENGTH} characters`);
  const lexer = new Lexer(new Source(query));
  let nesting = 0;
  for (let tokens = 1; lexer.advance().kind !== TokenKind.EOF; tokens++) {
    if (tokens > MAX_TOKENS) throw tooLong(`${MAX_TOKENS} tokens`);
    if (OPENING.has(lexer.token.kind) && ++nesting > MAX_NESTING) throw tooNested("brackets");
    if (CLOSING.has(lexer.token.kind)) nesting--;
  }
}

export function checkVariables(value: unknown, nesting = 0): void {
  if (typeof value !== "object" || value === null) return;
  if (nesting > MAX_NESTING) throw tooNested("a variable");
  for (const part of Object.values(value)) checkVariables(part, nesting + 1);
}
