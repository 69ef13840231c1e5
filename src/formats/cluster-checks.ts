import { sameRelationship } from "../engines/routing/topology.js";
import type { Asn } from "../net/asn.js";
import { InvalidInput } from "../net/errors.js";
import { obtain } from "../net/grouping.js";
import { checkPlausible, parseRate } from "../net/rate.js";
import { describeAdjacency } from "./caida.js";
import { adjacencyKey, type FileLink, type FileMember } from "./cluster-file.js";
import type { ClusterDraft } from "./cluster-records.js";
import { type FieldPath, formatPath } from "./document.js";
import type { Fault } from "./fields.js";

interface Checker {
  refuse: (path: FieldPath, message: string) => void;
  /** Refuses the second and later mentions of `what`. */
  once: (path: FieldPath, what: string) => void;
  member: (path: FieldPath, asn: Asn) => void;
  /** A member that is on the platform, and so can do what `act` says. */
  participant: (path: FieldPath, asn: Asn, act: string) => void;
}

/** What is wrong between the records of a cluster file, each of which is right by itself. */
export function crossCheck(draft: ClusterDraft): Fault[] {
  const faults: Fault[] = [];
  const firstMentions = new Map<string, FieldPath>();
  const members = new Map<Asn, FileMember>(present(draft.members).map(([m]) => [m.asn, m]));
  // An unreadable member would make each mention of it look like one more fault.
  const knowsAllMembers = !draft.members.includes(undefined);

  const check: Checker = {
    refuse: (path, message) => faults.push({ path, message }),
    once(path, what) {
      const first = obtain(firstMentions, what, () => path);
      if (first !== path) check.refuse(path, `${what} is already at ${formatPath(first)}`);
    },
    member(path, asn) {
      if (members.has(asn) || !knowsAllMembers) return;
      check.refuse(path, `AS${asn} is not among the members`);
    },
    participant(path, asn, act) {
      check.member(path, asn);
      if (members.get(asn)?.outside) check.refuse(path, `AS${asn} is outside, so it cannot ${act}`);
    },
  };
  for (const checkPart of [checkMembers, checkLinks, checkReports, checkOffers]) {
    checkPart(draft, check);
  }
  return faults;
}

function present<T>(records: (T | undefined)[]): [T, number][] {
  return records.flatMap((each, index): [T, number][] => (each ? [[each, index]] : []));
}

function checkMembers({ members }: ClusterDraft, check: Checker): void {
  for (const [{ asn, prefixes }, index] of present(members)) {
    check.once(["members", index, "asn"], `AS${asn}`);
    prefixes.forEach((prefix, at) => {
      check.once(["members", index, "prefixes", at], prefix);
    });
  }
}

function checkLinks({ links }: ClusterDraft, check: Checker): void {
  const firstOfPair = new Map<string, [FileLink, number]>();
  for (const [link, index] of present(links)) {
    const at = (...rest: FieldPath) => ["links", index, ...rest];
    check.member(at("a"), link.a);
    check.member(at("b"), link.b);
    if (link.a === link.b) {
      check.refuse(at("b"), `the link joins AS${link.a} to itself`);
      continue;
    }

    const checkEnds = (field: string, ends: Asn[]): void => {
      ends.forEach((asn, position) => {
        const path = at(field, position);
        if (asn !== link.a && asn !== link.b) {
          check.refuse(path, `AS${asn} is not an end of this link`);
        } else if (ends.indexOf(asn) < position) check.refuse(path, `AS${asn} is given twice`);
      });
    };
    const acceptors = link.detours.map(({ acceptedBy }) => acceptedBy);
    checkEnds("detours", acceptors);
    checkEnds("downAt", link.downAt);
    checkRate(at("background"), link.background, link.capacity, check);
    checkRate(at("reverseBackground"), link.reverseBackground, link.reverseCapacity, check);

    const [first, firstIndex] = obtain(firstOfPair, adjacencyKey(link), () => [link, index]);
    const parallel = `the parallel links[${firstIndex}]`;
    if (!sameRelationship(first, link)) {
      check.refuse(
        at("relationship"),
        `here ${describeAdjacency(link)}, but on ${parallel} ${describeAdjacency(first)}`,
      );
    }
    if (consentsOf(first) !== consentsOf(link)) {
      check.refuse(at("detours"), `it differs from ${parallel}; give both the same detours`);
    }
  }
}

function checkRate(
  path: FieldPath,
  rate: number | null | undefined,
  capacity: number,
  check: Checker,
): void {
  try {
    if (rate) checkPlausible(parseRate(rate), capacity);
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    check.refuse(path, error.message);
  }
}

function consentsOf({ detours }: FileLink): string {
  return JSON.stringify(detours.map(({ acceptedBy, limit }) => [acceptedBy, limit]).sort());
}

function checkReports({ links, reports }: ClusterDraft, check: Checker): void {
  const egress = new Map<Asn, number>();
  for (const [{ a, b, capacity, reverseCapacity }] of present(links)) {
    egress.set(a, (egress.get(a) ?? 0) + capacity).set(b, (egress.get(b) ?? 0) + reverseCapacity);
  }
  if (links.includes(undefined)) egress.clear();

  for (const [report, index] of present(reports)) {
    const { asn, prefix, asPaths } = report;
    check.participant(["reports", index, "asn"], asn, "report");
    check.once(["reports", index], `a report by AS${asn} for ${prefix}`);
    for (const field of ["rate", "forecast"] as const) {
      checkRate(["reports", index, field], report[field], egress.get(asn) ?? 0, check);
    }
    asPaths?.forEach((path, at) => {
      if (path.length > 0 && !path.includes(asn)) return;
      check.refuse(
        ["reports", index, "asPaths", at],
        `[${path.join(", ")}] is not an AS path that starts at a next hop and leaves out AS${asn}`,
      );
    });
  }
}

function checkOffers({ links, offers }: ClusterDraft, check: Checker): void {
  const adjacent = new Set(present(links).map(([link]) => adjacencyKey(link)));
  const knowsAllLinks = !links.includes(undefined);
  for (const [offer, index] of present(offers)) {
    check.participant(["offers", index, "asn"], offer.asn, "make an offer");
    for (const end of ["from", "to"] as const) {
      if (!knowsAllLinks || adjacent.has(adjacencyKey({ a: offer.asn, b: offer[end] }))) continue;
      check.refuse(["offers", index, end], `AS${offer[end]} has no link to AS${offer.asn}`);
    }
    if (offer.from === offer.to) {
      check.refuse(["offers", index, "to"], `the offer leads from AS${offer.to} back to it`);
    }
    const [shortest, longest] = [
      offer.minDurationSeconds ?? 0,
      offer.maxDurationSeconds ?? Infinity,
    ];
    if (longest < shortest) {
      check.refuse(
        ["offers", index, "maxDurationSeconds"],
        `${longest} is below the minDurationSeconds of ${shortest}`,
      );
    }
  }
}
