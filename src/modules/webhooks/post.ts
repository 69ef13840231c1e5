import { request } from "node:http";
import { codeOf, InvalidInput } from "../../net/errors.js";
import type { Prefix } from "../../net/prefix.js";
import { guardedLookup, hostOf, parseTarget } from "./guard.js";
import type { Network } from "./network.js";

/** For a whole attempt: lookups, connections and redirects. */
export const TIMEOUT_SECONDS = 10;
export const MAX_REDIRECTS = 3;
const MAX_HEADER_BYTES = 16_384;

export interface Outbound {
  network: Network;
  allowed: readonly Prefix[];
}

export interface Message {
  headers: Record<string, string>;
  body: string;
}

/** What the delivery log keeps of an attempt. It succeeded if there is no error. */
export interface Outcome {
  httpStatus: number | null;
  error: string | null;
}

/** In our own words only, since a library's message may quote the target's bytes or address. */
const FAILURES: [code: RegExp, words: string][] = [
  [/^ENOTFOUND$/, "the host name could not be resolved"],
  [/^ECONNREFUSED$/, "the connection was refused"],
  [/^(EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)$/, "the host could not be reached"],
  [/^(ECONNRESET|EPIPE)$/, "the connection was closed before an answer came"],
  [/CERT|^UNABLE_TO_VERIFY/, "the TLS certificate is not valid for this host"],
  [/^(ERR_SSL|ERR_TLS|EPROTO$)/, "the TLS handshake failed"],
  [/^HPE_HEADER_OVERFLOW$/, "the answer's headers are too large"],
  [/^HPE_/, "the answer is not HTTP"],
];

function explain(error: unknown, signal: AbortSignal): string {
  if (error instanceof InvalidInput) return `refused: ${error.message}`;
  if (signal.aborted) return `no answer came within ${TIMEOUT_SECONDS} seconds`;
  const code = String(codeOf(error));
  return FAILURES.find(([pattern]) => pattern.test(code))?.[1] ?? "the request failed";
}

/** One request on a connection of its own, which ends at the answer's headers: no body is read. */
function exchange({ network, allowed }: Outbound, url: URL, message: Message, signal: AbortSignal) {
  const secure = url.protocol === "https:";
  const port = Number(url.port || (secure ? 443 : 80));
  const lookup = guardedLookup(network.resolve, allowed);
  return new Promise<{ status: number; location?: string }>((resolve, reject) => {
    const call = request({
      method: "POST",
      path: url.pathname + url.search,
      headers: { ...message.headers, host: url.host },
      createConnection: () => network.connect({ host: hostOf(url), port, secure, lookup }),
      maxHeaderSize: MAX_HEADER_BYTES,
      signal,
    });
    call.on("response", ({ statusCode = 0, headers }) => {
      resolve({ status: statusCode, location: headers.location });
      call.destroy();
    });
    call.on("error", reject);
    // An answer that switches protocols brings neither a response nor an error.
    call.on("close", () => {
      reject(new Error("closed without an answer"));
    });
    call.end(message.body);
  });
}

/** Posts a message, with the guard on the target and on each redirect. It never throws. */
export async function post(
  outbound: Outbound,
  target: string,
  message: Message,
  signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000),
): Promise<Outcome> {
  let httpStatus: number | null = null;
  try {
    let url = parseTarget(target, outbound.allowed);
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const { status, location } = await exchange(outbound, url, message, signal);
      httpStatus = status;
      if (status >= 200 && status < 300) return { httpStatus, error: null };
      // The other redirects turn a POST into a GET.
      if ((status !== 307 && status !== 308) || !location) {
        return { httpStatus, error: `the target answered ${status}` };
      }
      const next = parseTarget(location, outbound.allowed, url);
      if (url.protocol === "https:" && next.protocol === "http:") {
        throw new InvalidInput("it leads from https to http");
      }
      url = next;
    }
    return { httpStatus, error: `the target redirected more than ${MAX_REDIRECTS} times` };
  } catch (error) {
    const where = httpStatus === null ? "" : "after a redirect, ";
    return { httpStatus, error: where + explain(error, signal) };
  }
}
