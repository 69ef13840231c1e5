import type { Detour, DirectedLink, SteeringInput } from "../../src/engines/steering/input.js";
import type { Asn } from "../../src/net/asn.js";
import type { Prefix } from "../../src/net/prefix.js";
import { announcedTo } from "./reference-bgp.js";
import { bgpFor, longestMatch, waysFrom } from "./reference-forwarding.js";

interface Option extends Detour {
  isBgp: boolean;
  differential: number;
  pressure: number;
}

const shunnedBy = (input: SteeringInput, asn: Asn) =>
  input.networks.find((each) => each.asn === asn)?.neverVia ?? [];

/** Every neighbour that may be given a congested prefix, the highest pressure first. */
function optionsOf(input: SteeringInput, asn: Asn): Option[] {
  const reportOf = (who: Asn, prefix: Prefix) =>
    input.reports.find((each) => each.asn === who && each.prefix === prefix);
  const neighbours = new Set(input.links.filter(({ from }) => from === asn).map(({ to }) => to));
  const options = input.reports.flatMap(({ asn: reporter, prefix, backlogBytes }) => {
    if (reporter !== asn || (backlogBytes ?? 0) < input.alarmBacklogBytes) return [];
    const bgp = bgpFor(input, prefix);
    const own = bgp?.get(asn);
    if (!bgp || !own?.path.length) return [];
    // Without their paths, so that a route that leads back is for the loop check to find.
    const held = new Map([...bgp].map(([holder, route]) => [holder, { ...route, path: [] }]));
    const offered = announcedTo(asn, input.adjacencies, input.routing, held);
    return [...neighbours].flatMap((via) => {
      const onward = bgp.get(via)?.path;
      if (!onward || (input.method.endsWith("nhops") && onward.length >= own.path.length))
        return [];
      const isBgp = own.path[0] === via;
      const isOwed =
        input.routing === "valley-free" &&
        offered.some(({ path, learntFrom }) => path[0] === via && learntFrom === own.learntFrom);
      const consents = input.consents.some(({ from, to }) => from === asn && to === via);
      if (!isBgp && !isOwed && !consents) return [];
      if ([via, ...onward].some((each) => shunnedBy(input, asn).includes(each))) return [];
      const theirs = reportOf(via, prefix);
      const differential = (backlogBytes ?? 0) - (theirs?.backlogBytes ?? 0);
      const forecast = input.method.startsWith("fbpr") ? (theirs?.rate ?? 0) : 0;
      const pressure = differential - (forecast * input.periodSeconds) / 8;
      return [{ asn, prefix, via, isBgp, differential, pressure }];
    });
  });
  return options.sort((x, y) => y.pressure - x.pressure);
}

/** Every way to put `count` prefixes on some links, with at most `perLink` on each. */
function placings(links: DirectedLink[], count: number, perLink: number): DirectedLink[][] {
  if (count === 0) return [[]];
  return placings(links, count - 1, perLink).flatMap((earlier) =>
    links
      .filter((link) => earlier.filter((each) => each === link).length < perLink)
      .map((link) => [...earlier, link]),
  );
}

/** The paper's four variants, by trying everything at each step. The prefixes must not overlap. */
export function referenceRules(input: SteeringInput): string[] {
  const asns = input.networks.map(({ asn }) => asn).sort((a, b) => a - b);
  const linksOf = (asn: Asn, via?: Asn) =>
    input.links.filter(({ from, to }) => from === asn && to === (via ?? to));
  const hosted = input.networks.map(({ prefixes }) => prefixes.length).filter((n) => n > 0);
  const meanHosted = hosted.reduce((a, b) => a + b) / hosted.length;
  const perLink = (asn: Asn) => Math.ceil(meanHosted / linksOf(asn).length);

  let options = asns.flatMap((asn) => optionsOf(input, asn));
  let deployed: Option[] = [];
  for (let pass = 0, isSettled = false; !isSettled && pass < (input.stitchPasses ?? 1); pass++) {
    const [chosen, looping]: [Option[], Option[]] = [[], []];
    deployed = [];
    for (const option of options) {
      const { asn, prefix, via, isBgp } = option;
      const own = chosen.filter((each) => each.asn === asn);
      const room = perLink(asn) * linksOf(asn, via).length;
      if (own.some((each) => each.prefix === prefix)) continue;
      if (own.filter((each) => each.via === via).length === room) continue;

      const bgp = longestMatch(input, prefix);
      const rules = [...deployed, option].filter((each) => each.prefix === prefix && !each.isBgp);
      const reach = (rule: Detour) => waysFrom(rule.via, bgp, rules).flat();
      const loops = !isBgp && reach(option).includes(asn);
      const offends = rules.some((rule) =>
        reach(rule).some((each) => shunnedBy(input, rule.asn).includes(each)),
      );
      if (offends && !loops) continue;
      chosen.push(option);
      if (option.differential > 0) (loops ? looping : deployed).push(option);
    }
    options = options.filter((x) => !looping.some((y) => x.asn === y.asn && x.via === y.via));
    isSettled = looping.length === 0;
  }

  return asns.flatMap((asn) =>
    asns.flatMap((via) => {
      const carried = deployed.filter((each) => each.asn === asn && each.via === via);
      const worth = (order: DirectedLink[]) =>
        carried.reduce((sum, each, at) => sum + each.differential * (order[at]?.capacity ?? 0), 0);
      const best = placings(linksOf(asn, via), carried.length, perLink(asn)).reduce((x, y) =>
        worth(y) > worth(x) ? y : x,
      );
      return carried.flatMap(({ prefix, isBgp }, at) =>
        isBgp ? [] : [`${asn} ${prefix} ${via} ${best[at]?.id ?? ""}`],
      );
    }),
  );
}
