import { builder } from "../../../platform/graphql/builder.js";
import { type Facts, summarise } from "../explanations.js";

const RelievedLinkType = builder.objectRef<NonNullable<Facts["link"]>>("RelievedLink").implement({
  description: "Your own links to BGP's next hop, taken together.",
  fields: (t) => ({
    neighbour: t.expose("neighbour", { type: "ASN", description: "Where they lead." }),
    utilisationWithout: t.exposeFloat("utilisationWithout", {
      description:
        "The share of their capacity that is asked for without the rule. Above 1, traffic is lost.",
    }),
    utilisationWith: t.exposeFloat("utilisationWith", { description: "The same with the rule." }),
  }),
});

export const ExplanationType = builder.objectRef<Facts>("RuleExplanation").implement({
  description:
    "Why a rule is wanted, given the other rules. It holds only what its owner could measure for itself.",
  fields: (t) => ({
    summary: t.string({ description: "All of it in a sentence.", resolve: summarise }),
    backlogBytes: t.expose("backlogBytes", {
      type: "Bytes",
      nullable: true,
      description: "The backlog that you reported for the prefix.",
    }),
    movedRate: t.expose("movedRate", {
      type: "Rate",
      nullable: true,
      description:
        "The traffic that it is expected to move. Null for backpressure, which knows no rates.",
    }),
    gainRate: t.expose("gainRate", {
      type: "Rate",
      nullable: true,
      description: "How much more is expected to be delivered, to two digits.",
    }),
    relievedLink: t.expose("link", {
      type: RelievedLinkType,
      nullable: true,
      description: "Null if the congestion is further along BGP's path.",
    }),
  }),
});
