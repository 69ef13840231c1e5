import { pick, seededRandom } from "../../random.js";
import type { Budget } from "../budget.js";
import { fewestConceivable } from "../exact/bounds.js";
import { spaceOf, startLayout } from "../exact/layout.js";
import type { Answer, Report } from "../method.js";
import {
  differences,
  imbalanceOf,
  meetsGoal,
  movableIn,
  type Problem,
  ROUNDING,
} from "../problem.js";
import { BGP, rowOf } from "../traffic.js";
import { crossed, type Genome, genomeOf, originOf, placesOf, withPlace } from "./genome.js";

export const GENETIC_STEPS = 400_000_000;

const COVERAGE = 0.95;
const CROSSOVER = 0.1;
const MUTATION = 0.9;
/** The paper has such a limit, and does not give its value. */
const MOST_GENERATIONS = 500;
/** The population is cut short of 2N where it would pass either of these. */
const MOST_INDIVIDUALS = 10_000;
const MOST_LOADS = 4_000_000;
const STEPS_TO_BREED = 200;

interface Individual {
  genome: Genome;
  /** The squared distance from balance, summed over the busy intervals. */
  distance: number;
  imbalance: number;
}

/**
 * Quoitin and Bonaventure's Algorithms 1 to 3. They leave selection and crossover open: here parents
 * are drawn evenly, crossover is at one point, and the fittest of parents and children survive.
 */
export function genetic(problem: Problem, budget: Budget, report?: Report): Answer {
  const { untunnelled, options } = problem;
  const lowerBound = fewestConceivable(
    startLayout(spaceOf(problem, untunnelled), problem.goal),
    budget,
  );
  const random = seededRandom(problem.input.seed);
  const origin = originOf(problem.shares, problem.kept);
  const sources = largestMovable(problem);
  const choices = sources.map((source) => distinctPlaces(problem, source, options(source)));
  const size = Math.min(
    2 * sources.length,
    MOST_INDIVIDUALS,
    Math.max(2, Math.floor(MOST_LOADS / origin.loads.length)),
  );

  let best = assess(problem, genomeOf(origin, []));
  const born = (genome: Genome) => {
    const child = assess(problem, genome);
    budget.steps -= STEPS_TO_BREED + 3 * genome.loads.length + genome.genes.length;
    if (isBetter(problem, child, best)) best = child;
    return child;
  };
  const mutant = ({ genome }: Individual) => {
    const index = Math.floor(random() * sources.length);
    return born(withPlace(origin, genome, sources[index]!, pick(random, choices[index]!)));
  };

  const first = best;
  let population: Individual[] = [];
  for (let generation = 0; generation <= MOST_GENERATIONS && size > 0; generation++) {
    if (meetsGoal(problem, best.imbalance) || budget.steps <= 0) break;
    const children = generation === 0 ? Array.from({ length: size }, () => mutant(first)) : [];
    for (const parent of population) {
      if (budget.steps <= 0) break;
      if (random() < CROSSOVER) {
        const [one, other] = [parent.genome, pick(random, population).genome];
        const cut = pick(random, sources);
        children.push(
          born(crossed(origin, one, other, cut)),
          born(crossed(origin, other, one, cut)),
        );
        budget.steps -= (one.genes.length + other.genes.length) * one.loads.length;
      }
      if (random() < MUTATION) children.push(mutant(parent));
    }
    population = [...population, ...children]
      .sort((a, b) => a.distance - b.distance)
      .slice(0, size);
    report?.(best.imbalance, differences(placesOf(origin, best.genome), untunnelled).length);
  }
  return { plans: [placesOf(origin, best.genome)], lowerBound };
}

/** The largest sources that can move, as many as cover 95% of the traffic that can. */
function largestMovable(problem: Problem): number[] {
  const { totalOf } = problem;
  const movable = movableIn(problem);
  let left = COVERAGE * movable.reduce((sum, source) => sum + totalOf(source), 0);
  let count = 0;
  while (left > 0 && count < movable.length) left -= totalOf(movable[count++]!);
  return movable.slice(0, count);
}

/** Without a tunnel to the link on which all of the source's traffic arrives anyway. */
function distinctPlaces({ bytes }: Problem, source: number, places: readonly number[]): number[] {
  return places.filter(
    (to) => to === BGP || rowOf(bytes, source, BGP, to) !== rowOf(bytes, source, to, to),
  );
}

function assess(problem: Problem, genome: Genome): Individual {
  const { links, intervals } = problem.shares;
  let distance = 0;
  for (let link = 0; link < links; link++) {
    for (let at = 0; at < intervals; at++) {
      const gap = genome.loads[link * intervals + at]! - problem.fairShares[link]!;
      distance += gap * gap;
    }
  }
  return { genome, distance, imbalance: imbalanceOf(problem, genome.loads) };
}

/** Of two that meet the tolerance or are as balanced, the one with fewer changes. */
function isBetter(problem: Problem, one: Individual, other: Individual): boolean {
  const gain = Math.max(other.imbalance, problem.goal) - Math.max(one.imbalance, problem.goal);
  if (Math.abs(gain) > ROUNDING) return gain > 0;
  return one.genome.genes.length < other.genome.genes.length;
}
