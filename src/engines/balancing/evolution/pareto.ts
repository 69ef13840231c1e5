import { pick, type Random, seededRandom } from "../../random.js";
import { type Budget, withPart } from "../budget.js";
import { NEGLIGIBLE } from "../exact/best-balance.js";
import { exact } from "../exact/exact.js";
import type { Answer, Report } from "../method.js";
import { billedMbps, isPriced, meanLatencyMs, planOf } from "../plan.js";
import { imbalanceOf, meetsGoal, movableIn, type Problem } from "../problem.js";
import { BGP } from "../traffic.js";
import { frontsOf, loneliestFirst, type Scored, thinned } from "./fronts.js";
import {
  crossed,
  genesOf,
  type Genome,
  genomeOf,
  type Origin,
  originOf,
  placesOf,
  sourceIn,
  withPlace,
} from "./genome.js";

export const PARETO_STEPS = 200_000_000;

const POPULATION = 100;
const MOST_GENERATIONS = 200;
const MOST_PLANS = 20;
const CROSSOVER = 0.3;
/** Latency and cost can always be shaved by one more tunnel, so plans stop at this many over `exact`'s. */
const SPARE_TUNNELS = 50;
const STEPS_TO_BREED = 2_000;

/** Its scores are imbalance, tunnels, latency and cost. */
interface Individual extends Scored {
  genome: Genome;
}

/**
 * NSGA-II (Deb and others, 2002). The first population holds the plan of `exact`, so the front's
 * first plan is at least as good as that, and the steps that lead to it.
 */
export function pareto(problem: Problem, budget: Budget, report?: Report): Answer {
  const { untunnelled, kept } = problem;
  const { plans, lowerBound } = withPart(budget, 1 / 2, (part) =>
    exact({ ...problem, kept: untunnelled }, part),
  );
  const random = seededRandom(problem.input.seed);
  const origin = originOf(problem.bytes, untunnelled);
  const assess = assessor(problem);
  const movable = movableIn(problem);

  const fewest = genesOf(origin, plans[0]!);
  const stages = Array.from({ length: MOST_PLANS + 1 }, (_, stage) =>
    fewest.slice(0, Math.round((fewest.length * stage) / MOST_PLANS)),
  );
  const seeds = [genesOf(origin, kept), ...stages].map((genes) => assess(genomeOf(origin, genes)));
  let population = frontsOf(seeds).flatMap(loneliestFirst);
  let choice = choiceOf(problem, population);

  // The population is kept in order of merit, so a tournament is won by the lower index.
  const winner = () => population[Math.floor(Math.min(random(), random()) * population.length)]!;
  const breed = () => {
    let { genome } = winner();
    if (random() < CROSSOVER) {
      genome = crossed(origin, genome, winner().genome, likelyLarge(random, movable));
      budget.steps -= genome.genes.length * 2 * problem.bytes.intervals;
    }
    do genome = mutated(problem, origin, genome, movable, random);
    while (random() < 0.5);
    budget.steps -= STEPS_TO_BREED + 6 * genome.loads.length;
    return genome;
  };
  for (let generation = 0; generation < MOST_GENERATIONS; generation++) {
    if (budget.steps <= 0 || movable.length === 0) break;
    const children = Array.from({ length: POPULATION }, breed)
      .filter(({ genes }) => genes.length <= fewest.length + SPARE_TUNNELS)
      .map(assess);
    const all = [choice, ...population, ...children];
    choice = choiceOf(problem, all);
    population = frontsOf(all).flatMap(loneliestFirst).slice(0, POPULATION);
    report?.(choice.scores[0]!, choice.scores[1]!);
  }
  const finalists = [...seeds, choice, ...population].map(({ genome }) => placesOf(origin, genome));
  return { plans: frontOf(problem, finalists), lowerBound };
}

/** Every order of magnitude of rank is as likely, since a few sources send most of the traffic. */
function likelyLarge(random: Random, sources: number[]): number {
  return sources[Math.floor((sources.length + 1) ** random()) - 1]!;
}

function mutated(
  { options }: Problem,
  origin: Origin,
  genome: Genome,
  movable: number[],
  random: Random,
): Genome {
  if (genome.genes.length > 0 && random() < 0.4) {
    const source = sourceIn(pick(random, genome.genes));
    return withPlace(origin, genome, source, random() < 0.5 ? BGP : pick(random, options(source)));
  }
  const source = likelyLarge(random, movable);
  return withPlace(origin, genome, source, pick(random, options(source)));
}

function assessor(problem: Problem): (genome: Genome) => Individual {
  const { links, busy, bytes } = problem;
  const cell = (link: number, at: number) => link * bytes.intervals + at;
  const totals = busy.map((at) =>
    links.reduce((sum, _, link) => sum + bytes.bgpLoads[cell(link, at)]!, 0),
  );
  const prices = isPriced(problem)
    ? links.map(({ tariff }) => Number(tariff?.pricePerMbpsMonth ?? 0))
    : [];
  const shares = new Float64Array(links.length * busy.length);
  return (genome) => {
    const { loads, genes } = genome;
    for (let link = 0; link < links.length; link++) {
      for (let at = 0; at < busy.length; at++) {
        shares[link * busy.length + at] = loads[cell(link, busy[at]!)]! / totals[at]!;
      }
    }
    const cost = prices.reduce(
      (sum, price, link) => sum + price * billedMbps(problem, loads, link),
      0,
    );
    const scores = [
      imbalanceOf(problem, shares),
      genes.length,
      meanLatencyMs(problem, loads),
      cost,
    ];
    return { genome, scores: scores.map((score) => Math.round(score * 1e10) / 1e10) };
  };
}

/** The one with the fewest tunnels that meets the tolerance, or else the best balance. */
function choiceOf<Item extends Scored>(problem: Problem, items: Item[]): Item {
  const meeting = items.filter(({ scores }) => meetsGoal(problem, scores[0]!));
  const demerit = ({ scores }: Item) =>
    meeting.length > 0 ? scores[1]! : scores[0]! + NEGLIGIBLE * scores[1]!;
  const [front] = frontsOf(meeting.length > 0 ? meeting : items);
  return front!.reduce((best, item) => (demerit(item) < demerit(best) ? item : best));
}

/** Judged on the figures that the user will see. After the choice, they go by their number of tunnels. */
function frontOf(problem: Problem, finalists: Int16Array[]): Int16Array[] {
  const [front] = frontsOf(
    finalists.map((places) => {
      const { imbalance, tunnels, addedLatencyMs, monthlyCost } = planOf(problem, places);
      return { places, scores: [imbalance, tunnels.length, addedLatencyMs, Number(monthlyCost)] };
    }),
  );
  const choice = choiceOf(problem, front!);
  const lowest = meetsGoal(problem, choice.scores[0]!) ? 0 : choice.scores[0]!;
  const others = front!.filter((each) => each !== choice && each.scores[0]! >= lowest);
  const shown = thinned(others, MOST_PLANS - 1).toSorted(
    (a, b) => a.scores[1]! - b.scores[1]! || a.scores[0]! - b.scores[0]!,
  );
  return [choice, ...shown].map(({ places }) => places);
}
