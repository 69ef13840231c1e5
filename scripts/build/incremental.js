import { createHash } from "node:crypto";
import fs from "node:fs";
import { dirname, join, resolve } from "node:path";

/**
 * @typedef {object} Step
 * @property {string} name
 * @property {string[]} inputs Files and folders; they need not exist.
 * @property {string[]} outputs Folders that hold nothing but this step's results.
 * @property {(draft: string) => Promise<void> | void} run Writes the outputs below `draft`.
 */

const WORK_FOLDER = ".build";
const INPUTS_OF_EVERY_STEP = ["package-lock.json", "scripts/build"];

/**
 * Runs a step unless its inputs and outputs are as it last left them. Results are moved into place
 * one whole file at a time, so another build or a test that runs meanwhile never misses a file.
 * @param {Step} step
 */
export async function runIfStale({ name, inputs, outputs, run }) {
  const stamp = join(WORK_FOLDER, `${name}.stamp`);
  const inputDigest = digest([...INPUTS_OF_EVERY_STEP, ...inputs]);
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === inputDigest + digest(outputs)) {
    return;
  }
  console.error(`Building ${name}`);
  fs.mkdirSync(WORK_FOLDER, { recursive: true });
  const draft = fs.mkdtempSync(resolve(WORK_FOLDER, "draft-"));
  try {
    await run(draft);
    for (const output of outputs) replaceFolder(output, join(draft, output));
    fs.writeFileSync(stamp, inputDigest + digest(outputs));
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

/**
 * The files at or below a path, relative to it and in order.
 * @param {string} path
 */
export function filesIn(path) {
  if (!fs.existsSync(path)) return [];
  if (fs.statSync(path).isFile()) return [""];
  return fs
    .readdirSync(path, { recursive: true, encoding: "utf8" })
    .filter((file) => fs.statSync(join(path, file), { throwIfNoEntry: false })?.isFile())
    .sort();
}

/** @param {string[]} paths */
function digest(paths) {
  const hash = createHash("sha256");
  for (const file of paths.flatMap((path) => filesIn(path).map((name) => join(path, name)))) {
    hash.update(`\0${file}\0`).update(fs.readFileSync(file));
  }
  return hash.digest("hex");
}

/**
 * @param {string} folder
 * @param {string} replacement
 */
function replaceFolder(folder, replacement) {
  const fresh = new Set(filesIn(replacement));
  for (const file of fresh) {
    fs.mkdirSync(dirname(join(folder, file)), { recursive: true });
    fs.renameSync(join(replacement, file), join(folder, file));
  }
  for (const file of filesIn(folder)) {
    if (!fresh.has(file)) fs.rmSync(join(folder, file), { force: true });
  }
}
