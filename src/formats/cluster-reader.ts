import { type ClusterSettings, DEFAULT_SETTINGS } from "../net/cluster-settings.js";
import { InvalidInput } from "../net/errors.js";
import { crossCheck } from "./cluster-checks.js";
import type { ClusterFile } from "./cluster-file.js";
import { draftReader } from "./cluster-records.js";
import { type FieldPath, formatPath } from "./document.js";
import type { Fault } from "./fields.js";
import type { Input } from "./input.js";
import { parseJsonDocument } from "./json-document.js";
import { parseYamlDocument } from "./yaml-document.js";

/** Reads a cluster file in JSON or YAML. `defaults` stand in for the settings that it omits. */
export function parseClusterFile(input: Input, defaults = DEFAULT_SETTINGS): ClusterFile {
  const document = isJson(input) ? parseJsonDocument(input) : parseYamlDocument(input);
  return readCluster(document.value, defaults, (path) => {
    const line = `${input.name} line ${document.lineOf(path)}`;
    return path.length > 0 ? `${line}, ${formatPath(path)}` : line;
  });
}

/** Reads a cluster file that is already a JSON value. Its problems are placed by field path. */
export function readClusterDocument(value: unknown): ClusterFile {
  return readCluster(value, DEFAULT_SETTINGS, formatPath);
}

/** YAML may start with a brace too, so there the file's name decides. */
function isJson({ name, text }: Input): boolean {
  return /^\s*[{[/]/.test(text) && !/\.ya?ml$/i.test(name);
}

function readCluster(
  value: unknown,
  defaults: ClusterSettings,
  placeOf: (path: FieldPath) => string,
): ClusterFile {
  const fieldFaults: Fault[] = [];
  const draft = draftReader(defaults)(value, [], fieldFaults);
  const faults = fieldFaults.concat(draft ? crossCheck(draft) : []);
  if (!draft || faults.length > 0) {
    throw new InvalidInput(faults.map(({ path, message }) => ({ place: placeOf(path), message })));
  }
  return {
    ...draft,
    members: draft.members.filter((each) => each !== undefined),
    links: draft.links.filter((each) => each !== undefined),
    reports: draft.reports.filter((each) => each !== undefined),
    offers: draft.offers.filter((each) => each !== undefined),
  };
}
