/** What a method finds. */
export interface Answer {
  /** Each source's place in each plan. The method's choice comes first. */
  plans: Int16Array[];
  /** No plan with fewer tunnels meets the tolerance. It is infinite if none does. */
  lowerBound: number;
}

/** Takes the figures of the best plan so far. */
export type Report = (imbalance: number, tunnels: number) => void;
