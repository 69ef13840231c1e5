import type { Asn } from "../../net/asn.js";
import type { Detour, SteeringInput } from "./input.js";
import { outlookOf } from "./outlook.js";
import { type PlannedRule, steer } from "./steer.js";

/** One AS's links to a neighbour. Rates are in bits a second. */
export interface LinkOutlook {
  neighbour: Asn;
  capacity: number;
  loadWithBgp: number;
  loadWithRules: number;
}

/** A round that is not published, cut down to what concerns one AS: its rules and its links. */
export function whatIf({ input, asn }: { input: SteeringInput; asn: Asn }): {
  rules: PlannedRule[];
  links: LinkOutlook[];
} {
  const { rules } = steer(input);
  const outlook = outlookOf(input);
  const own = (detours: Detour[]) => outlook(detours).trunks.filter(({ from }) => from === asn);
  const steered = own(rules);
  return {
    rules: rules.filter((rule) => rule.asn === asn),
    links: own([]).map(({ to, capacity, load }, index) => ({
      neighbour: to,
      capacity,
      loadWithBgp: load,
      loadWithRules: steered[index]!.load,
    })),
  };
}
