const MULTIPLES = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];

export function roughBytes(bytes: number): string {
  const rough = Number(bytes.toPrecision(4));
  const power = Math.max(
    0,
    MULTIPLES.findLastIndex((_, each) => rough >= 1000 ** each),
  );
  return `${Number((rough / 1000 ** power).toPrecision(4))} ${MULTIPLES[power] ?? ""}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
