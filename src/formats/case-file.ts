import { createHash } from "node:crypto";
import { canonicalize } from "json-canonicalize";
import { z } from "zod";
import { InvalidInput, invalid } from "../net/errors.js";

/** What the first entry of a chain follows. */
export const FIRST_HASH = "0".repeat(64);

const Hash = z.string().regex(/^[0-9a-f]{64}$/);

/** A round's entry has only `evidence`: the digests of all that it found. A case's lists those that it cites. */
export const EntryBody = z.strictObject({
  step: z.enum(["AUDITED", "OPENED", "CITED", "ANSWERED", "DECIDED", "EXPORTED"]),
  at: z.string(),
  asn: z.number().optional(),
  by: z.string().optional(),
  status: z.string().optional(),
  text: z.string().optional(),
  evidence: z.array(Hash).optional(),
});

export type EntryBody = z.infer<typeof EntryBody>;

const EvidenceBody = z.strictObject({
  id: z.string(),
  subject: z.number(),
  witness: z.number(),
  concerns: z.string(),
  measure: z.string(),
  promised: z.number(),
  measured: z.number(),
  startsAt: z.string(),
  endsAt: z.string(),
});

export type EvidenceBody = z.infer<typeof EvidenceBody>;

/** A stretch of a cluster's chain. An entry that is about something else has only its digest. */
const CaseFile = z.strictObject({
  format: z.literal("peerloom-case"),
  version: z.literal(1),
  caseId: z.string(),
  previousHash: Hash,
  entries: z.array(
    z.strictObject({
      position: z.number(),
      caseId: z.string().nullable(),
      digest: Hash,
      body: EntryBody.optional(),
    }),
  ),
  evidence: z.array(EvidenceBody),
  hash: Hash,
});

export type CaseFile = z.infer<typeof CaseFile>;

/** SHA-256 of a value's canonical JSON (RFC 8785). */
export function digestOf(value: object): string {
  return createHash("sha256").update(canonicalize(value)).digest("hex");
}

/** The case's id is in the hash, so that an export cannot pass one of its steps off as another's. */
export function hashAfter(
  previous: string,
  { position, caseId, digest }: { position: number; caseId: string | null; digest: string },
): string {
  return digestOf([previous, position, caseId, digest]);
}

/** Gives the file if nothing in it has been changed, added or left out, and otherwise says what has. */
export function verifyCaseFile(document: unknown): CaseFile {
  const parsed = CaseFile.safeParse(document);
  if (!parsed.success) {
    const problems = parsed.error.issues.slice(0, 5);
    throw new InvalidInput(
      problems.map(({ path, message }) => ({
        place: path.join("."),
        message: `not as Peerloom exports a case: ${message}`,
      })),
    );
  }
  const file = parsed.data;
  if (file.entries.reduce(hashAfter, file.previousHash) !== file.hash) {
    throw invalid("hash", "the entries do not lead to it; one has been changed, added or left out");
  }
  for (const [index, { caseId, digest, body }] of file.entries.entries()) {
    if (body ? digestOf(body) !== digest : caseId === file.caseId) {
      throw invalid(
        `entries[${index}].body`,
        body ? "it has been changed" : "it has been left out",
      );
    }
  }
  const steps = file.entries.filter(({ caseId }) => caseId === file.caseId).map(({ body }) => body);
  if (
    steps[0]?.step !== "OPENED" ||
    steps.at(-1)?.step !== "EXPORTED" ||
    steps.at(-1) !== file.entries.at(-1)?.body
  ) {
    throw invalid("entries", "they do not run from the case's opening to its export");
  }
  checkEvidence(file);
  return file;
}

function checkEvidence({ caseId, entries, evidence }: CaseFile): void {
  const digestsIn = (owner: string | null) =>
    entries.flatMap((entry) => (entry.caseId === owner ? (entry.body?.evidence ?? []) : []));
  const [audited, cited] = [new Set(digestsIn(null)), digestsIn(caseId)];
  for (const [index, item] of evidence.entries()) {
    const digest = digestOf(item);
    if (digest !== cited[index])
      throw invalid(`evidence[${index}]`, "it is not what the case cites there");
    if (!audited.has(digest))
      throw invalid(`evidence[${index}]`, "the audit that found it has been left out");
  }
  if (evidence.length < cited.length)
    throw invalid("evidence", "some that the case cites has been left out");
}
