import { Command } from "commander";
import { describeProblem, invalid, InvalidInput } from "../../src/net/errors.js";
import { printJson, printTable, printText } from "../output.js";

export function verifyCaseCommand(): Command {
  return new Command("verify-case")
    .description("check that an exported trust case has not been edited")
    .argument("<file>", "from `peerloom export-case`, or - for standard input")
    .option("--hash <hash>", "the export's hash, from the installation or from the accused")
    .option("--json", "print one JSON document")
    .action(verify);
}

async function readCase(path: string) {
  const [{ verifyCaseFile }, { readInput }, { parseJsonDocument }] = await Promise.all([
    import("../../src/formats/case-file.js"),
    import("../../src/formats/input.js"),
    import("../../src/formats/json-document.js"),
  ]);
  const input = await readInput(path);
  const { value } = parseJsonDocument(input);
  try {
    return { name: input.name, file: verifyCaseFile(value) };
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    throw invalid(input.name, error.problems.map(describeProblem).join("; "));
  }
}

async function verify(path: string, options: { hash?: string; json?: boolean }): Promise<void> {
  const { name, file } = await readCase(path);
  const { caseId, hash } = file;
  const anchored = options.hash !== undefined;
  if (anchored && options.hash?.trim().toLowerCase() !== hash) {
    throw invalid(
      name,
      `its hash is ${hash}, not the one given; it is another export, or a forgery`,
    );
  }
  const steps = file.entries.flatMap((entry) =>
    entry.caseId === caseId && entry.body ? entry.body : [],
  );
  if (options.json) {
    printJson({ caseId, hash, anchored, steps: steps.length, evidence: file.evidence.length });
    return;
  }
  printTable(
    ["TIME", "STEP", "STATUS", "EVIDENCE"],
    steps.map(({ at, step, status = "", evidence = [] }) => [at, step, status, evidence.length]),
  );
  const caveat = anchored
    ? "That is the hash given."
    : "Whoever rewrote every hash would pass too, so check this one with --hash.";
  printText(`\nThe case is intact, and its hash is ${hash}.\n${caveat}\n`);
}
