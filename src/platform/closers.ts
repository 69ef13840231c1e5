/** Things to be shut down in the reverse of the order in which they were started. */
export interface Closers {
  add<Part extends { close(): Promise<void> }>(part: Part): Part;
  close(): Promise<void>;
}

export function createClosers(): Closers {
  const parts: { close(): Promise<void> }[] = [];
  async function close(): Promise<void> {
    const last = parts.pop();
    if (last) await last.close().finally(close);
  }
  return {
    add(part) {
      parts.push(part);
      return part;
    },
    close,
  };
}

/** Starts something made of parts. If a later one fails to start, the earlier ones are closed. */
export async function assemble<Whole extends object>(
  start: (closers: Closers) => Promise<Whole>,
): Promise<Whole & { close(): Promise<void> }> {
  const closers = createClosers();
  try {
    return { ...(await start(closers)), close: () => closers.close() };
  } catch (error) {
    await closers.close();
    throw error;
  }
}
