const DIGITS = 256;

/**
 * The indexes of numbers, none negative, from the largest to the smallest; equals keep their order.
 * Such numbers order as their bits do, and a radix sort of those is several times as fast as `sort`.
 */
export function largestFirst(values: Float64Array): Int32Array {
  let order = new Int32Array(values.length);
  for (let index = 0; index < order.length; index++) order[index] = index;
  if (values.length < DIGITS / 2) return order.sort((a, b) => values[b]! - values[a]! || a - b);

  const bytes = new Uint8Array(8 * values.length);
  const view = new DataView(bytes.buffer);
  for (let index = 0; index < values.length; index++) {
    view.setFloat64(8 * index, values[index]!, true);
  }
  let spare = new Int32Array(values.length);
  for (let digit = 0; digit < 8; digit++) {
    if (sortByDigit(bytes.subarray(digit), order, spare)) [order, spare] = [spare, order];
  }
  return order;
}

/** Does nothing, and says so, if all have the same digit. */
function sortByDigit(bytes: Uint8Array, order: Int32Array, sorted: Int32Array): boolean {
  const starts = new Int32Array(DIGITS);
  for (let index = 0; index < order.length; index++) starts[bytes[8 * index]!]!++;
  if (starts[bytes[0]!] === order.length) return false;
  for (let digit = DIGITS - 1, start = 0; digit >= 0; digit--) {
    const count = starts[digit]!;
    starts[digit] = start;
    start += count;
  }
  for (let position = 0; position < order.length; position++) {
    const index = order[position]!;
    sorted[starts[bytes[8 * index]!]!++] = index;
  }
  return true;
}
