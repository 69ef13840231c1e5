/** Past this sum, the rest of the paths move the score by less than a hundred-thousandth. */
const SATURATED = 12;

/**
 * A pair's effective path diversity (Rohrer and Sterbenz), from 0 for one path toward 1. Each path,
 * from the shortest, adds its least difference from those before it. The mean over pairs is the
 * total graph diversity.
 */
export function pathDiversity(paths: number[][]): number {
  const earlier: Set<string>[] = [];
  let total = 0;
  for (const path of paths.toSorted((x, y) => x.length - y.length)) {
    const parts = partsOf(path);
    if (earlier.length > 0) total += Math.min(...earlier.map((each) => difference(each, parts)));
    if (total > SATURATED) break;
    earlier.push(parts);
  }
  return 1 - Math.exp(-total);
}

/** A path's inner nodes and its links. */
function partsOf(path: number[]): Set<string> {
  const links = path.slice(1).map((node, index) => [path[index], node].sort().join("-"));
  return new Set([...path.slice(1, -1).map(String), ...links]);
}

function difference(shorter: Set<string>, longer: Set<string>): number {
  let shared = 0;
  for (const part of shorter) if (longer.has(part)) shared++;
  return 1 - shared / shorter.size;
}
