import { z } from "zod";

const StoredPlan = z.object({
  tunnels: z.array(z.object({ source: z.number(), link: z.string(), bytes: z.number() })),
  imbalance: z.number(),
  loads: z.array(z.object({ link: z.string(), bytes: z.number() })),
  addedLatencyMs: z.number(),
  monthlyCost: z.string().nullable(),
});

/** What an optimisation's row keeps of the engine's result. Later releases must go on reading it. */
export const StoredResult = z.object({
  before: StoredPlan,
  plans: z.array(StoredPlan),
  meetsTolerance: z.boolean(),
  lowerBound: z.number(),
  proven: z.boolean(),
  reason: z.string().nullable(),
  recruits: z.array(z.object({ source: z.number(), imbalance: z.number() })),
});

export type StoredPlan = z.infer<typeof StoredPlan>;
export type StoredResult = z.infer<typeof StoredResult>;
