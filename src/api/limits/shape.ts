import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type SelectionSetNode,
} from "graphql";
import { PeerloomError } from "../../net/errors.js";
import { obtain } from "../../net/grouping.js";

export const MAX_QUERY_DEPTH = 20;
export const MAX_ALIASES = 100;
export const MAX_DEFINITIONS = 100;
/** Fields and fragments, with each fragment counted wherever it is used. */
export const MAX_SELECTIONS = 3_000;
/** Validation compares each pair of fields that share a place in the result. */
export const MAX_REPEATS = 50;

export type Fragments = Record<string, FragmentDefinitionNode | undefined>;

export function fragmentsOf({ definitions }: DocumentNode): Fragments {
  const fragments = definitions.filter((each) => each.kind === Kind.FRAGMENT_DEFINITION);
  return Object.fromEntries(fragments.map((fragment) => [fragment.name.value, fragment]));
}

/** One place in the result: how often it is selected, and the places below it. */
interface Place {
  depth: number;
  repeats: number;
  below: Map<string, Place>;
}

function placeAt(depth: number): Place {
  return { depth, repeats: 0, below: new Map() };
}

function tooLarge(limit: string): PeerloomError {
  return new PeerloomError("QUERY_TOO_LARGE", `a query may ${limit}`);
}

/**
 * Walks all of a document's operations with their fragments written out. It stops at the first
 * limit passed, so fragments that double at each step cost no more than `MAX_SELECTIONS` steps,
 * here or in any later walk. What is not valid is left for validation to explain.
 */
export function checkShape(document: DocumentNode): void {
  if (document.definitions.length > MAX_DEFINITIONS) {
    throw tooLarge(`define at most ${MAX_DEFINITIONS} operations and fragments`);
  }
  const fragments = fragmentsOf(document);
  const entered = new Set<string>();
  let [selections, aliases] = [0, 0];

  function visitSet(set: SelectionSetNode | undefined, place: Place): void {
    for (const selection of set?.selections ?? []) {
      if (++selections > MAX_SELECTIONS) {
        throw tooLarge(`make at most ${MAX_SELECTIONS} selections, with its fragments written out`);
      }
      if (selection.kind === Kind.FIELD) visitField(selection, place);
      else if (selection.kind === Kind.INLINE_FRAGMENT) visitSet(selection.selectionSet, place);
      else visitFragment(selection.name.value, place);
    }
  }

  function visitFragment(name: string, place: Place): void {
    if (entered.has(name)) return;
    entered.add(name);
    visitSet(fragments[name]?.selectionSet, place);
    entered.delete(name);
  }

  function visitField({ alias, name, selectionSet }: FieldNode, parent: Place): void {
    const place = obtain(parent.below, (alias ?? name).value, () => placeAt(parent.depth + 1));
    if (place.depth > MAX_QUERY_DEPTH) {
      throw new PeerloomError("QUERY_TOO_DEEP", `fields may nest at most ${MAX_QUERY_DEPTH} deep`);
    }
    if (alias && ++aliases > MAX_ALIASES) {
      throw new PeerloomError(
        "TOO_MANY_ALIASES",
        `a query may have at most ${MAX_ALIASES} aliases`,
      );
    }
    if (++place.repeats > MAX_REPEATS) {
      throw tooLarge(`select one field at most ${MAX_REPEATS} times in one place`);
    }
    visitSet(selectionSet, place);
  }

  for (const definition of document.definitions) {
    if (definition.kind === Kind.OPERATION_DEFINITION)
      visitSet(definition.selectionSet, placeAt(0));
  }
}
