import { Option } from "commander";
import type { Client } from "../src/client/client.js";
import { InvalidInput } from "../src/net/errors.js";

export interface ApiOptions {
  url: string;
  token?: string;
}

export function urlOption(): Option {
  return new Option("--url <url>", "the installation's GraphQL address")
    .env("PEERLOOM_URL")
    .default("http://127.0.0.1:4000/graphql");
}

export function tokenOption(): Option {
  return new Option("--token <token>", "your API token").env("PEERLOOM_TOKEN");
}

export async function connect({ url, token }: ApiOptions): Promise<Client> {
  if (!token) throw new InvalidInput("give an API token, in PEERLOOM_TOKEN or with --token");
  const { createClient } = await import("../src/client/client.js");
  return createClient({ url, token });
}
