const BITS = 11;
const DIGITS = 2 ** BITS;
/** Up to this many, a plain sort is quicker. */
const FEW = 200;

/**
 * The indexes of numbers, none negative, from the largest to the smallest. Equals go by `ties`, or
 * keep their order. Such numbers order as their bits do, and a radix sort on their single-precision
 * bits, which leaves only near ties to compare, is several times as fast as `sort`.
 */
export function largestFirst(values: Float64Array, ties?: Float64Array): Int32Array {
  const compare = (a: number, b: number) =>
    values[b]! - values[a]! || (ties ? ties[a]! - ties[b]! : a - b);
  const indexes = new Int32Array(values.length);
  for (let index = 0; index < indexes.length; index++) indexes[index] = index;
  if (values.length <= FEW) return indexes.sort(compare);

  const keys = new Uint32Array(new Float32Array(values).buffer);
  const order = new Int32Array(values.length);
  sortByDigit(keys, 0, indexes, order);
  sortByDigit(keys, BITS, order, indexes);
  sortByDigit(keys, 2 * BITS, indexes, order);
  for (let first = 0, end = 1; end <= order.length; end++) {
    if (end < order.length && keys[order[end]!] === keys[order[first]!]) continue;
    if (end - first > 1) order.subarray(first, end).sort(compare);
    first = end;
  }
  return order;
}

function sortByDigit(keys: Uint32Array, shift: number, order: Int32Array, into: Int32Array): void {
  const starts = new Int32Array(DIGITS);
  for (let index = 0; index < keys.length; index++)
    starts[(keys[index]! >>> shift) & (DIGITS - 1)]!++;
  for (let digit = DIGITS - 1, start = 0; digit >= 0; digit--) {
    const count = starts[digit]!;
    starts[digit] = start;
    start += count;
  }
  for (let position = 0; position < order.length; position++) {
    const index = order[position]!;
    into[starts[(keys[index]! >>> shift) & (DIGITS - 1)]!++] = index;
  }
}
