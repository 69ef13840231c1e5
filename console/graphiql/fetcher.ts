import { createGraphiQLFetcher, type Fetcher } from "@graphiql/toolkit";

export const TOKEN_PLACEHOLDER = "PASTE_YOUR_TOKEN";

const url = new URL("/graphql", location.href).href;
const send = createGraphiQLFetcher({
  url,
  subscriptionUrl: url.replace(/^http/, "ws"),
  enableIncrementalDelivery: false,
});

/**
 * The headers become a subscription's `connectionParams`, whose names are case-sensitive. The
 * placeholder is not sent: a wrong token is refused, while a caller with none may read the schema.
 */
export const fetcher: Fetcher = (operation, options) => {
  const headers = Object.entries<unknown>(options?.headers ?? {})
    .filter(([, value]) => value !== `Bearer ${TOKEN_PLACEHOLDER}`)
    .map(([name, value]) => [name.toLowerCase(), value] as const);
  return send(operation, { ...options, headers: Object.fromEntries(headers) });
};
