import { access, constants, mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, invalid, messageOf } from "../../net/errors.js";
import type { StudyResult } from "./study.js";

/** A study's result, with the options that repeat it. */
export interface StudyDocument extends StudyResult {
  study: string;
  seed: number;
  seeds: number;
  quick: boolean;
}

const WRITE_FAILURES = new Map<unknown, string>([
  ["EEXIST", "it is a file, not a folder"],
  ["ENOTDIR", "part of that path is a file, not a folder"],
  ["EACCES", "you do not have permission to write there"],
  ["ENOSPC", "the disk is full"],
]);

/** Makes the folder. Call it first, so that a bad one does not cost the whole run. */
export function prepareFolder(folder: string): Promise<void> {
  return explainingFailure(folder, async () => {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  });
}

/** Writes `STUDY.json` and each `STUDY-PLOT.svg`, and gives their names. None appears until all are whole. */
export async function writeStudy(folder: string, document: StudyDocument): Promise<string[]> {
  const { renderSvg } = await import("./svg.js");
  const files = new Map(
    document.plots.map((plot) => [`${document.study}-${plot.id}.svg`, renderSvg(plot)]),
  ).set(`${document.study}.json`, `${JSON.stringify(document)}\n`);

  await explainingFailure(folder, async () => {
    const staging = await mkdtemp(join(folder, ".writing-"));
    try {
      for (const [name, text] of files) await writeFile(join(staging, name), text);
      for (const name of files.keys()) await rename(join(staging, name), join(folder, name));
    } finally {
      await rm(staging, { recursive: true, force: true });
    }
  });
  return [...files.keys()];
}

async function explainingFailure(folder: string, write: () => Promise<void>): Promise<void> {
  try {
    await write();
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw invalid(folder, WRITE_FAILURES.get(codeOf(error)) ?? messageOf(error));
  }
}
