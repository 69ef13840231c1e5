export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** Jain's index: 1 when all are equal, and 1/n when one of n has everything. */
export function jainIndex(values: readonly number[]): number {
  const squares = sum(values.map((value) => value ** 2));
  return squares === 0 ? 1 : sum(values) ** 2 / (values.length * squares);
}

/** Pearson's correlation coefficient, or null where x or y does not vary. */
export function correlation(points: readonly (readonly [number, number])[]): number | null {
  const [meanX, meanY] = [mean(points.map(([x]) => x)), mean(points.map(([, y]) => y))];
  const centred = points.map(([x, y]) => ({ x: x - meanX, y: y - meanY }));
  const spread = sum(centred.map(({ x }) => x * x)) * sum(centred.map(({ y }) => y * y));
  return spread > 0 ? sum(centred.map(({ x, y }) => x * y)) / Math.sqrt(spread) : null;
}
