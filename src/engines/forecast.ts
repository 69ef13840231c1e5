/** How many of its latest rates a forecast looks at. */
export const HISTORY_LENGTH = 12;

const WINDOW = 6;
const SMOOTHING = 0.5;

/**
 * The next rate, from the latest ones, oldest first: a moving average or an exponential smoother,
 * whichever has predicted this history better, one step ahead.
 */
export function forecastFrom(history: readonly number[]): number {
  let [average, smoothed] = [history[0] ?? 0, history[0] ?? 0];
  let [averageError, smoothedError] = [0, 0];
  let sum = 0;
  history.forEach((rate, index) => {
    averageError += Math.abs(rate - average);
    smoothedError += Math.abs(rate - smoothed);
    sum += rate - (history[index - WINDOW] ?? 0);
    average = sum / Math.min(index + 1, WINDOW);
    smoothed += SMOOTHING * (rate - smoothed);
  });
  return Math.round(averageError < smoothedError ? average : smoothed);
}
