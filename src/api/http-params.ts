import { promisify } from "node:util";
import express, { type Request, type RequestHandler, type Response } from "express";
import { z } from "zod";
import { PeerloomError } from "../net/errors.js";
import type { OperationRequest } from "./limits/operation.js";

const Params = z.object(
  {
    query: z.string("the request needs a query, as a string"),
    operationName: z.string("operationName must be a string").nullish(),
    variables: z
      .custom<Record<string, unknown>>(
        (value) => typeof value === "object" && !Array.isArray(value),
        "variables must be a JSON object",
      )
      .nullish(),
  },
  "send one operation, as a JSON object with the content type application/json",
);

/** The operation that a GET or a POST asks for. */
export async function readParams(
  request: Request,
  response: Response,
  mostBytes: number,
): Promise<OperationRequest> {
  const readBody: RequestHandler = express.json({ limit: mostBytes });
  await promisify(readBody)(request, response);
  const { data, error } = Params.safeParse(
    request.method === "GET" ? fromUrl(request.originalUrl) : request.body,
  );
  if (data) return data;
  throw new PeerloomError("BAD_REQUEST", error.issues.map(({ message }) => message).join("; "));
}

function fromUrl(url: string): unknown {
  const { variables, ...others } = Object.fromEntries(new URL(url, "http://host").searchParams);
  try {
    const parsed: unknown = JSON.parse(variables ?? "null");
    return { ...others, variables: parsed };
  } catch {
    throw new PeerloomError("BAD_REQUEST", "variables must be a JSON object");
  }
}
