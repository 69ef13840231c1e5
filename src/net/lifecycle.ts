import { Conflict } from "./errors.js";

/** For each state, the acts that it allows and the state that each leads to. */
export type Lifecycle<State extends string, Act extends string> = Record<
  State,
  Partial<Record<Act, NoInfer<State>>>
>;

/** The state after an act. `noun` names the thing in the refusal, as in "an agreement". */
export function advance<State extends string, Act extends string>(
  lifecycle: Lifecycle<State, Act>,
  state: State,
  act: NoInfer<Act>,
  noun: string,
): State {
  const next = lifecycle[state][act];
  if (next) return next;
  throw new Conflict(`you cannot ${act} ${noun} whose status is ${state}`);
}
