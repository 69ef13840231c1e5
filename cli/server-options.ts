import { Option } from "commander";

export interface ServerOptions {
  port?: string;
  host?: string;
  dataDir?: string;
  json?: boolean;
}

export function dataDirOption(): Option {
  return new Option("--data-dir <folder>", "where the embedded database lives");
}

export function portOption(): Option {
  return new Option("--port <port>", "the port to listen on; 0 picks a free one (default: 4000)");
}

export function hostOption(): Option {
  return new Option("--host <address>", "the address to listen on (default: 127.0.0.1)");
}
