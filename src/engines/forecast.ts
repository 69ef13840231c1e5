/** How many of its latest rates a forecast looks at. */
export const HISTORY_LENGTH = 12;

const WINDOW = 6;
const SMOOTHING = 0.7;

/** A rate is a new level if it is off by this share, and by this many times the usual error. */
const SHIFT_SHARE = 0.25;
const SHIFT_ERRORS = 3;

/** Two forecasts of the next rate, and the one of them that has predicted the history better. */
export interface Forecasts {
  average: number;
  smoothed: number;
  better: number;
}

/**
 * The next rate, from the latest ones, oldest first: a moving average or an exponential smoother,
 * whichever has predicted this history better, one step ahead. Both start afresh at a level shift,
 * so a surge counts in full from its first report.
 */
export function forecastFrom(history: readonly number[]): number {
  return Math.round(forecastsFrom(sinceLastShift(history)).better);
}

/** Both forecasts over the whole of a history, whatever shifts it has. */
export function forecastsFrom(history: readonly number[]): Forecasts {
  let [average, smoothed] = [history[0] ?? 0, history[0] ?? 0];
  let [averageError, smoothedError] = [0, 0];
  let sum = 0;
  history.forEach((rate, index) => {
    averageError += Math.abs(rate - average);
    smoothedError += Math.abs(rate - smoothed);
    sum += rate - (history[index - WINDOW] ?? 0);
    average = Math.max(0, sum / Math.min(index + 1, WINDOW));
    smoothed += SMOOTHING * (rate - smoothed);
  });
  return { average, smoothed, better: averageError < smoothedError ? average : smoothed };
}

function sinceLastShift(history: readonly number[]): readonly number[] {
  let [start, level, errors] = [0, history[0] ?? 0, 0];
  history.forEach((rate, index) => {
    const error = Math.abs(rate - level);
    const usualError = errors / Math.max(1, index - start - 1);
    if (error > SHIFT_SHARE * Math.min(rate, level) && error > SHIFT_ERRORS * usualError) {
      [start, level, errors] = [index, rate, 0];
    } else {
      errors += error;
      level += SMOOTHING * (rate - level);
    }
  });
  return history.slice(start);
}
