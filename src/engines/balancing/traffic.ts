/** The place of a source without a tunnel. Any other place is the number of a link. */
export const BGP = -1;
export const SEVERAL = -2;

/**
 * The sources' traffic in some intervals, as a table with a column for each interval. Each flow has
 * a row, and so has the sum of each source that arrives on several links. Row 0 is empty.
 */
export interface Table {
  links: number;
  intervals: number;
  volumes: Float64Array;
  /** The row of all of each source's traffic. */
  wholeRows: Int32Array;
  /** The one link on which BGP brings each source, or `SEVERAL`. */
  homes: Int16Array;
  /** For a source with several, by its whole row less `firstSum`: its flows' rows, by link. */
  parts: Int32Array;
  firstSum: number;
}

export interface Traffic extends Table {
  bgpLoads: Float64Array;
}

/** Where in `volumes` to find what a source brings to a link from a place. It is 0 for nothing. */
export function rowOf(table: Table, source: number, place: number, link: number): number {
  const only = linkFrom(table, source, place);
  const whole = table.wholeRows[source]!;
  if (only !== SEVERAL) return only === link ? whole * table.intervals : 0;
  return table.parts[(whole - table.firstSum) * table.links + link]! * table.intervals;
}

/** The one link on which a source arrives from a place, or `SEVERAL`. */
export function linkFrom({ homes }: Table, source: number, place: number): number {
  return place === BGP ? homes[source]! : place;
}

/** The links' loads without tunnels, by link and then by interval. */
export function bgpLoads(table: Table): Float64Array {
  const { links, intervals, volumes, homes } = table;
  const loads = new Float64Array(links * intervals);
  for (let source = 0; source < homes.length; source++) {
    const home = homes[source]!;
    const end = home === SEVERAL ? links : home + 1;
    for (let link = home === SEVERAL ? 0 : home; link < end; link++) {
      const row = rowOf(table, source, BGP, link);
      for (let at = 0; at < intervals; at++) loads[link * intervals + at]! += volumes[row + at]!;
    }
  }
  return loads;
}

/** The links' loads with each source in its place. */
export function loadsOf(traffic: Traffic, places: Int16Array): Float64Array {
  const loads = traffic.bgpLoads.slice();
  for (let source = 0; source < places.length; source++) {
    if (places[source] !== BGP) shift(traffic, loads, source, BGP, places[source]!);
  }
  // Rounding can leave an emptied link just under 0.
  return loads.map((load) => Math.max(0, load));
}

export function shift(
  traffic: Traffic,
  loads: Float64Array,
  source: number,
  from: number,
  to: number,
): void {
  const { links, intervals, volumes } = traffic;
  for (let link = 0; link < links; link++) {
    const leaving = rowOf(traffic, source, from, link);
    const coming = rowOf(traffic, source, to, link);
    if (leaving === coming) continue;
    for (let at = 0; at < intervals; at++) {
      loads[link * intervals + at]! += volumes[coming + at]! - volumes[leaving + at]!;
    }
  }
}

/** The same traffic in some of its intervals, as shares of each one's total. */
export function sharesIn(bytes: Traffic, chosen: number[], totals: number[]): Traffic {
  const sharesOf = (table: Float64Array) => {
    const rows = table.length / bytes.intervals;
    const shares = new Float64Array(rows * chosen.length);
    for (let row = 0; row < rows; row++) {
      for (let at = 0; at < chosen.length; at++) {
        shares[row * chosen.length + at] =
          table[row * bytes.intervals + chosen[at]!]! / totals[at]!;
      }
    }
    return shares;
  };
  return {
    ...bytes,
    intervals: chosen.length,
    volumes: sharesOf(bytes.volumes),
    bgpLoads: sharesOf(bytes.bgpLoads),
  };
}
