import { MEASURES } from "../../engines/audit/input.js";
import type { Random } from "../../engines/random.js";
import type { Conduct } from "./population.js";

/** A share of the members, in percent, that must at least or may at most come to something. */
export interface Goal {
  outcome: "suspect" | "lasting";
  bound: "at least" | "at most";
  percent: number;
}

export interface Scenario {
  name: string;
  conduct: Conduct;
  /** For each seed. */
  members: number;
  goal?: Goal;
}

const caught = (percent: number): Goal => ({ outcome: "suspect", bound: "at least", percent });
const DISPUTED: Goal = { outcome: "lasting", bound: "at least", percent: 99 };
const SPARED: Goal = { outcome: "suspect", bound: "at most", percent: 0.1 };

const VOLUME: Conduct = { kinds: ["volume"], lie: 2 };
const LOSS: Conduct = { kinds: ["loss"], lie: 2 };
const LATENCY: Conduct = { kinds: ["latency"], lie: 1.5 };
const HONEST: Conduct = { kinds: MEASURES };

const everyThird = (round: number) => round % 3 === 2;
const oneIn = (rounds: number) => (_: number, random: Random) => random() < 1 / rounds;

export const DETECTION: Scenario[] = [
  { name: "Overstates twofold", conduct: VOLUME, members: 50, goal: caught(99) },
  {
    name: "Overstates twofold every third round",
    conduct: { ...VOLUME, lies: everyThird },
    members: 50,
    goal: caught(90),
  },
  {
    name: "Overstates twofold in a random third of rounds",
    conduct: { ...VOLUME, lies: oneIn(3) },
    members: 50,
    goal: caught(90),
  },
  { name: "Loses twice what it promised", conduct: LOSS, members: 50, goal: caught(99) },
  {
    name: "Has 1.5 times the latency that it sold",
    conduct: LATENCY,
    members: 50,
    goal: caught(99),
  },
  {
    name: "Overstates twofold, with one witness",
    conduct: { ...VOLUME, witnesses: 1 },
    members: 50,
    goal: DISPUTED,
  },
  {
    name: "Loses twice as much, with one witness",
    conduct: { ...LOSS, witnesses: 1 },
    members: 50,
    goal: DISPUTED,
  },
  {
    name: "Has 1.5 times the latency, with one witness",
    conduct: { ...LATENCY, witnesses: 1 },
    members: 50,
    goal: DISPUTED,
  },
  {
    name: "Overstates twofold to one witness of four",
    conduct: { ...VOLUME, victims: 1 },
    members: 50,
    goal: DISPUTED,
  },
  { name: "Honest", conduct: HONEST, members: 50, goal: SPARED },
  {
    name: "Honest, and one witness always lies",
    conduct: { ...HONEST, slanderers: 1 },
    members: 150,
    goal: SPARED,
  },
  {
    name: "The same, with 20% noise",
    conduct: { ...HONEST, slanderers: 1, noise: 0.2 },
    members: 10,
  },
];

const framing = (slanderers: number, group: number): Scenario => ({
  name: `${slanderers} of 4 frame ${group === 1 ? "one honest member" : `${group} honest members at once`}`,
  conduct: { kinds: ["volume"], slanderers, group },
  members: 10,
});

/** With a fifth witness, two colluders are outnumbered. */
const outnumbered = (group: number): Scenario => ({
  name: framing(2, group).name.replace("of 4", "of 5"),
  conduct: { ...framing(2, group).conduct, witnesses: 5 },
  members: 10,
});

export const COLLUSION: Scenario[] = [
  framing(1, 1),
  framing(2, 1),
  framing(2, 5),
  ...[1, 2, 3].map(outnumbered),
  ...[1, 2, 3, 4].map((shields) => ({
    name: `${shields} of 4 shield a member who overstates twofold`,
    conduct: { ...VOLUME, shields },
    members: 10,
  })),
];

const LIES = [1.1, 1.15, 1.2, 1.25, 1.3, 1.5, 1.75, 2, 3];

/** The measures differ only in their floors, which these promises are above, so volume stands for all. */
export const SWEEP = [1, 2, 3, 5].map((rounds) => ({
  name: rounds === 1 ? "every round" : `1 round in ${rounds}`,
  scenarios: LIES.map((lie): Scenario => ({
    name: `${lie}`,
    conduct: { ...VOLUME, lie, lies: oneIn(rounds) },
    members: 10,
  })),
}));
