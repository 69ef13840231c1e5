import { MOST_LINKS } from "../check.js";
import { loadsOf, shift, type Traffic } from "../traffic.js";

/** What a population has in common: the places from which it sets out, and their loads. */
export interface Origin {
  traffic: Traffic;
  places: Int16Array;
  loads: Float64Array;
}

/**
 * A place for each source. Nearly all are as at the origin, so only the others are written down, in
 * the order of their sources, and a child's loads come from its parent's.
 */
export interface Genome {
  genes: number[];
  loads: Float64Array;
}

const PLACES = 2 * MOST_LINKS;
const geneOf = (source: number, place: number) => source * PLACES + place + 1;
export const sourceIn = (gene: number) => Math.floor(gene / PLACES);
export const placeIn = (gene: number) => (gene % PLACES) - 1;

export function originOf(traffic: Traffic, places: Int16Array): Origin {
  return { traffic, places, loads: loadsOf(traffic, places) };
}

export function genomeOf(origin: Origin, genes: number[]): Genome {
  const loads = origin.loads.slice();
  for (const gene of genes) {
    const source = sourceIn(gene);
    shift(origin.traffic, loads, source, origin.places[source]!, placeIn(gene));
  }
  return { genes, loads };
}

export function genesOf(origin: Origin, places: Int16Array): number[] {
  return [...places.keys()]
    .filter((source) => places[source] !== origin.places[source])
    .map((source) => geneOf(source, places[source]!));
}

export function placesOf(origin: Origin, { genes }: Genome): Int16Array {
  const places = origin.places.slice();
  for (const gene of genes) places[sourceIn(gene)] = placeIn(gene);
  return places;
}

export function withPlace(origin: Origin, parent: Genome, source: number, place: number): Genome {
  const { genes } = parent;
  const index = genesBefore(genes, source);
  const isWritten = index < genes.length && sourceIn(genes[index]!) === source;
  const from = isWritten ? placeIn(genes[index]!) : origin.places[source]!;
  if (from === place) return parent;
  const loads = parent.loads.slice();
  shift(origin.traffic, loads, source, from, place);
  const written = place === origin.places[source] ? [] : [geneOf(source, place)];
  return { genes: genes.toSpliced(index, isWritten ? 1 : 0, ...written), loads };
}

/** One-point crossover: the sources before `cut` are placed as in one parent, the rest as in the other. */
export function crossed(origin: Origin, head: Genome, tail: Genome, cut: number): Genome {
  return genomeOf(origin, [
    ...head.genes.slice(0, genesBefore(head.genes, cut)),
    ...tail.genes.slice(genesBefore(tail.genes, cut)),
  ]);
}

function genesBefore(genes: number[], source: number): number {
  let count = 0;
  while (count < genes.length && genes[count]! < source * PLACES) count++;
  return count;
}
