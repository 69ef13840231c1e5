/** The stable codes by which programs tell one refusal from another. */
export const ERROR_CODES = [
  "BAD_USER_INPUT",
  "NOT_FOUND",
  "CONFLICT",
  "FORBIDDEN",
  "UNAUTHENTICATED",
  "UNAVAILABLE",
  "RATE_LIMITED",
  "BAD_REQUEST",
  "REQUEST_TOO_LARGE",
  "QUERY_TOO_LARGE",
  "QUERY_TOO_DEEP",
  "QUERY_TOO_COSTLY",
  "RESULT_TOO_LARGE",
  "TOO_MANY_ALIASES",
  "TOO_MANY_OPERATIONS",
  "TOO_MANY_SUBSCRIPTIONS",
  "TOO_MANY_SOCKETS",
  "STATEMENT_TIMEOUT",
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** A failure that we expect, with a message written for the user. Any other error is our bug. */
export class PeerloomError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** One fault in some input. `place` is a field path or a file and line; it may be empty. */
export interface Problem {
  place: string;
  message: string;
}

const MOST_PROBLEMS_SHOWN = 20;

export class InvalidInput extends PeerloomError {
  readonly problems: Problem[];

  constructor(fault: string | Problem[]) {
    const problems = typeof fault === "string" ? [{ place: "", message: fault }] : fault;
    const lines = problems.slice(0, MOST_PROBLEMS_SHOWN).map(describeProblem);
    if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
    super("BAD_USER_INPUT", lines.join("\n"));
    this.problems = problems;
  }
}

/** Also the answer for something that exists but is hidden, so the message never holds an id. */
export class NotFound extends PeerloomError {
  constructor(what: string) {
    super("NOT_FOUND", `${what} was not found`);
  }
}

export class Conflict extends PeerloomError {
  constructor(message: string) {
    super("CONFLICT", message);
  }
}

export class Forbidden extends PeerloomError {
  constructor(message: string) {
    super("FORBIDDEN", message);
  }
}

export class Unauthenticated extends PeerloomError {
  constructor(message: string) {
    super("UNAUTHENTICATED", message);
  }
}

/** Something around us is missing or taken: a server, a port, a folder. */
export class Unavailable extends PeerloomError {
  constructor(message: string) {
    super("UNAVAILABLE", message);
  }
}

export class RateLimited extends PeerloomError {
  constructor(
    what: string,
    readonly retryAfterSeconds: number,
  ) {
    super("RATE_LIMITED", `too many ${what}; try again in ${retryAfterSeconds} s`);
  }
}

export function describeProblem({ place, message }: Problem): string {
  return place ? `${place}: ${message}` : message;
}

export function invalid(place: string, message: string): InvalidInput {
  return new InvalidInput([{ place, message }]);
}

/** Runs a parser, and adds to its complaints where the value came from. */
export function at<T>(place: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    throw new InvalidInput(
      error.problems.map((problem) => ({
        place: problem.place ? `${place}.${problem.place}` : place,
        message: problem.message,
      })),
    );
  }
}

export function found<T>(value: T | null | undefined, what: string): T {
  if (value === null || value === undefined) throw new NotFound(what);
  return value;
}

/** Shows a user's value inside a message: on one line, escaped, and cut short. */
export function quote(value: unknown): string {
  if (value === undefined) return "nothing";
  const isNumeric = typeof value === "number" || typeof value === "bigint";
  const text = isNumeric ? String(value) : JSON.stringify(value);
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError) return error.errors.map(messageOf).join("; ");
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or database error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && "code" in error ? error.code : undefined;
}
