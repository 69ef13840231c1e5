import type { Measure, Observation } from "../../engines/audit/input.js";
import { type Career, replay } from "../../engines/audit/replay.js";
import { normal, type Random } from "../../engines/random.js";
import { parseAsn } from "../../net/asn.js";

export const ROUNDS = 100;
export const WITNESSES = 4;

/** `noise` and `bias` are standard deviations of a logarithm. A wild sample is off by up to `wildness` times. */
export const METERS = { noise: 0.1, bias: 0.03, wild: 0.02, wildness: 10, missing: 0.1 };

const PROMISES: Record<Measure, number> = { volume: 1e9, latency: 20, loss: 0.005 };
/** How many times worse than promised a slanderer says it was: enough to count in full. */
const SLANDER = 3;
const FIRST_WITNESS = 1_000_000;

/** How some members and their witnesses behave. What is left out is honest. */
export interface Conduct {
  kinds: readonly Measure[];
  /** How many times worse than promised the member delivers when it lies. */
  lie?: number;
  /** Whether it lies in this round. The default is always. */
  lies?: (round: number, random: Random) => boolean;
  /** The number of witnesses to whom it lies. The default is all. */
  victims?: number;
  witnesses?: number;
  /** The number of witnesses who always say that the promise was broken, or that it was kept. */
  slanderers?: number;
  shields?: number;
  /** The number of members who share their witnesses. The default is 1, where a slanderer keeps its weight. */
  group?: number;
  noise?: number;
}

/** What the witnesses of one member say in each round. */
export function observe(
  index: number,
  conduct: Conduct,
  random: Random,
  rounds = ROUNDS,
): Observation[] {
  const {
    kinds,
    lie = 1,
    witnesses = WITNESSES,
    victims = witnesses,
    slanderers = 0,
    shields = 0,
  } = conduct;
  const { group = 1, noise = METERS.noise } = conduct;
  const error = (deviation: number) => Math.exp(deviation * normal(random));
  const subject = parseAsn(index + 1);
  const meters = kinds.flatMap((kind) => {
    const ownBias = error(METERS.bias);
    return Array.from({ length: witnesses }, (_, seat) => {
      const witness = parseAsn(FIRST_WITNESS + witnesses * Math.floor(index / group) + seat);
      return {
        kind,
        seat,
        witness,
        organisation: String(witness),
        bias: error(METERS.bias) / ownBias,
      };
    });
  });

  const observations: Observation[] = [];
  for (let period = 0; period < rounds; period++) {
    const isLying = conduct.lies?.(period, random) ?? true;
    for (const { kind, seat, witness, organisation, bias } of meters) {
      const promised = PROMISES[kind];
      const worse = (times: number) => (kind === "volume" ? promised / times : promised * times);
      let measured = seat < slanderers ? worse(SLANDER) : promised;
      if (seat >= slanderers + shields) {
        if (random() < METERS.missing) continue;
        const wild = random() < METERS.wild ? METERS.wildness ** (2 * random() - 1) : 1;
        measured = worse(isLying && seat < victims ? lie : 1) * bias * error(noise) * wild;
      }
      observations.push({ period, subject, witness, organisation, kind, promised, measured });
    }
  }
  return observations;
}

/** Audits at least so many members, in whole groups. */
export function auditMembers(count: number, conduct: Conduct, random: Random): Career[] {
  const { group = 1 } = conduct;
  return Array.from({ length: Math.ceil(count / group) }).flatMap(() =>
    replay(Array.from({ length: group }).flatMap((_, index) => observe(index, conduct, random))),
  );
}
