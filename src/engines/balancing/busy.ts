/** A rate is near a peak from this part of it. */
const NEAR = 0.9;

/**
 * The intervals in which the total is near its peak, or a link is near its own. A link's peak
 * counts as at least its fair share of the total's, so that the best hour of a nearly idle link
 * does not tie a plan down. `bytes` is by link and then by interval, without tunnels.
 */
export function busyIntervals(
  bytes: Float64Array[],
  fairShares: Float64Array,
  lengths: (number | null)[],
): number[] {
  const known = !lengths.includes(null);
  const rates = bytes.map((row) => row.map((each, at) => (known ? each / lengths[at]! : each)));
  const totals = Float64Array.from(lengths, (_, at) =>
    rates.reduce((sum, row) => sum + row[at]!, 0),
  );
  const peakOf = (row: Float64Array) => row.reduce((most, rate) => Math.max(most, rate), 0);
  const peak = peakOf(totals);
  const peaks = rates.map((row, link) => Math.max(peakOf(row), peak * fairShares[link]!));
  const isBusy = (at: number) =>
    totals[at]! >= NEAR * peak || rates.some((row, link) => row[at]! >= NEAR * peaks[link]!);
  return [...lengths.keys()].filter((at) => totals[at]! > 0 && isBusy(at));
}
