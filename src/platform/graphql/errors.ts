import {
  Conflict,
  Forbidden,
  InvalidInput,
  NotFound,
  type PeerloomError,
  type Problem,
} from "../../net/errors.js";
import { builder } from "./builder.js";

const ErrorInterface = builder.interfaceRef<PeerloomError>("Error").implement({
  description: "Why a mutation was refused. Nothing was changed.",
  fields: (t) => ({
    code: t.exposeString("code", { description: "A stable code, such as `NOT_FOUND`." }),
    message: t.exposeString("message", { description: "What is wrong, and what to do about it." }),
  }),
});

const ProblemType = builder.objectRef<Problem>("Problem").implement({
  description: "One fault in the input.",
  fields: (t) => ({
    place: t.exposeString("place", {
      description:
        "The argument at fault, such as `reports[2].rate`. Empty if it is not one alone.",
    }),
    message: t.exposeString("message", { description: "What is wrong there." }),
  }),
});

builder.objectType(InvalidInput, {
  name: "InvalidInputError",
  description: "The input is wrong. Its code is `BAD_USER_INPUT`.",
  interfaces: [ErrorInterface],
  fields: (t) => ({
    problems: t.expose("problems", { type: [ProblemType], description: "The faults found." }),
  }),
});

builder.objectType(NotFound, {
  name: "NotFoundError",
  description: "Something named does not exist, or is hidden from you. Its code is `NOT_FOUND`.",
  interfaces: [ErrorInterface],
});

builder.objectType(Conflict, {
  name: "ConflictError",
  description: "The present state does not allow this. Its code is `CONFLICT`.",
  interfaces: [ErrorInterface],
});

builder.objectType(Forbidden, {
  name: "ForbiddenError",
  description: "Your role or your token's scopes do not allow this. Its code is `FORBIDDEN`.",
  interfaces: [ErrorInterface],
});
