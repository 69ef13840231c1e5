import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { change } from "../../../platform/graphql/mutations.js";
import {
  acceptRule,
  type RejectionReason,
  rejectRule,
  type RemovalReason,
  reportRuleInstalled,
  reportRuleRemoved,
} from "../answers.js";
import { REFUSAL_SECONDS } from "../lifecycle.js";
import { END_REASONS, RuleType } from "./rules.js";

const { UNWANTED, NO_ROUTE, LINK_PROBLEM, INSTALL_FAILED, IDLE, CLEARED, UNSAFE } = END_REASONS;

const RejectionEnum = describedEnum<RejectionReason>(
  "RuleRejectionReason",
  "Why you turn a rule down.",
  { UNWANTED, NO_ROUTE, LINK_PROBLEM, INSTALL_FAILED },
);

const RemovalEnum = describedEnum<RemovalReason>(
  "RuleRemovalReason",
  "Why you took a live rule out.",
  { IDLE, CLEARED, UNSAFE, UNWANTED },
);

export const EXPIRY_ENFORCED =
  "Promises that a rule leaves your routers by its `expiresAt`, even if Peerloom cannot be reached. Without that, the loop guard counts it until you report it as removed.";

builder.mutationFields((t) => {
  const id = () => t.arg.id({ required: true, description: "The rule." });
  return {
    acceptRule: t.field({
      type: RuleType.ref,
      description:
        "Accepts a proposal, and tells the neighbour of the detour. Install a rule only after this has succeeded.",
      errors: {},
      args: { id: id(), expiryEnforced: t.arg.boolean({ description: EXPIRY_ENFORCED }) },
      resolve: change(acceptRule),
    }),
    rejectRule: t.field({
      type: RuleType.ref,
      description:
        "Turns down a rule that is in none of your routers. A round starts at once to find another way.",
      errors: {},
      args: {
        id: id(),
        reason: t.arg({ type: RejectionEnum, required: true, description: "Why." }),
        note: t.arg.string({ description: "More about why, for your own change log." }),
        forSeconds: t.arg.int({
          description: `How long not to propose it again: ${REFUSAL_SECONDS} unless given, a day at most.`,
        }),
      },
      resolve: change(rejectRule),
    }),
    reportRuleInstalled: t.field({
      type: RuleType.ref,
      description:
        "Says that an accepted rule is in your routers. If this is refused, the rule has ended: take it out.",
      errors: {},
      args: { id: id() },
      resolve: change(reportRuleInstalled),
    }),
    reportRuleRemoved: t.field({
      type: RuleType.ref,
      description:
        "Says that a rule is in none of your routers, so the loop guard need not count it. A live rule ends.",
      errors: {},
      args: {
        id: id(),
        reason: t.arg({
          type: RemovalEnum,
          description:
            "For a live rule. `UNWANTED`, the default, also keeps it from coming back for a while.",
        }),
      },
      resolve: change(reportRuleRemoved),
    }),
  };
});
