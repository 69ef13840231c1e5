import { invalid, InvalidInput, quote } from "../net/errors.js";
import { groupBy } from "../net/grouping.js";

const MAX_LINKS = 256;

/** An interface is given as the file has it, or as `INTERFACE@EXPORTER`. */
export interface LinkOptions {
  /** Links by name, each with its interfaces. One that has no traffic in the file is idle. */
  links?: ReadonlyMap<string, string[]>;
  ignore?: string[];
  /** Whether to leave out every interface that `links` does not name. */
  ignoreOthers?: boolean;
  /** One packet in how many was counted, by interface, link or exporter, or under "" for the rest. */
  sampling?: ReadonlyMap<string, number>;
}

/** One interface of one exporter. */
export interface Port {
  name: string;
  /** Empty if the file does not say. */
  exporter: string;
  /** Whether the same name on another exporter is another thing, as an interface's number is. */
  isLocal: boolean;
}

export function fullName({ name, exporter }: Port): string {
  return exporter === "" ? name : `${name}@${exporter}`;
}

/** The link that the user gave the port to: null if they left it out, and undefined if neither. */
export function assignedLink(
  port: Port,
  { links, ignore, ignoreOthers }: LinkOptions,
): string | null | undefined {
  for (const name of [fullName(port), port.name]) {
    const owners = [...(links ?? [])].filter(([link, ports]) =>
      (ports.length > 0 ? ports : [link]).includes(name),
    );
    const [owner, other] = [
      ...owners.map(([link]) => link),
      ...(ignore?.includes(name) ? [null] : []),
    ];
    if (other !== undefined)
      throw new InvalidInput(`${quote(name)} is given more than once in --link and --ignore`);
    if (owner !== undefined) return owner;
  }
  return ignoreOthers ? null : undefined;
}

export function samplingOf(
  port: Port,
  link: string | undefined,
  { sampling }: LinkOptions,
): number | undefined {
  return [fullName(port), link ?? port.name, port.name, port.exporter, ""]
    .map((name) => sampling?.get(name))
    .find((rate) => rate !== undefined);
}

/** Gives each port in use its link's name, and lists the links, now that all ports are known. */
export function nameLinks<Used extends Port>(
  { name: file, warnings }: { name: string; warnings: string[] },
  ports: Used[],
  options: LinkOptions,
): Map<string, Used[]> {
  const namesakes = groupBy(
    ports.filter(({ isLocal }) => isLocal),
    ({ name }) => name,
  );
  const mentioned = [...(options.links ?? [])].flatMap(([link, own]) =>
    own.length > 0 ? own : [link],
  );
  for (const name of [...mentioned, ...(options.ignore ?? [])]) {
    const same = namesakes.get(name) ?? [];
    if (same.length < 2) continue;
    throw invalid(
      file,
      `several exporters have an interface ${quote(name)}; say which: ${same.map(fullName).join(", ")}`,
    );
  }

  const links = new Map<string, Used[]>(
    [...(options.links?.keys() ?? [])].map((link) => [link, []]),
  );
  for (const port of ports) {
    const assigned = assignedLink(port, options);
    if (assigned === null) continue;
    const link =
      assigned ?? ((namesakes.get(port.name)?.length ?? 0) > 1 ? fullName(port) : port.name);
    links.set(link, [...(links.get(link) ?? []), port]);
  }
  if (links.size > MAX_LINKS) {
    throw invalid(
      file,
      `it has ${links.size} links, and the limit is ${MAX_LINKS}; name the access links with --link, and add --ignore-others`,
    );
  }

  const known = new Set(ports.flatMap((port) => [port.name, fullName(port)]));
  for (const name of [...(options.links?.values() ?? []), options.ignore ?? []].flat()) {
    if (!known.has(name)) warnings.push(`${file} has no traffic on the interface ${quote(name)}`);
  }
  for (const name of options.sampling?.keys() ?? []) {
    if (
      name === "" ||
      known.has(name) ||
      links.has(name) ||
      ports.some(({ exporter }) => exporter === name)
    )
      continue;
    throw invalid(
      file,
      `${quote(name)}, given in --sampling, is none of its links, interfaces or exporters`,
    );
  }
  for (const alike of groupBy(links.keys(), (link) =>
    link.toLowerCase().replace(/\s+/g, " "),
  ).values()) {
    if (alike.length < 2 || alike.every((link) => options.links?.has(link))) continue;
    throw invalid(
      file,
      `the links ${alike.map(quote).join(" and ")} differ only in case or spacing; join them with --link NAME=ONE,OTHER, or give each its own --link`,
    );
  }
  const inOrder = (a: string, b: string) => a.localeCompare(b, "en", { numeric: true });
  return new Map([...links].sort(([a], [b]) => inOrder(a, b)));
}
