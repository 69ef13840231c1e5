/**
 * The paths that a plan gives all the traffic, end to end in one array, so that working out the
 * drops need not look up an exit. Path p crosses `hops[ends[p - 1]]` up to `hops[ends[p]]`.
 */
export class Paths {
  count = 0;
  hopCount = 0;
  hops = new Int32Array(1024);
  ends = new Int32Array(256);
  rates = new Float64Array(256);
  /** 1 if the path ends at the destination, and 0 if at an AS without a route. */
  arrives = new Uint8Array(256);

  clear(): void {
    this.count = this.hopCount = 0;
  }

  /** Adds a trunk to the path that is not yet ended. */
  extend(trunk: number): void {
    if (this.hopCount === this.hops.length) this.hops = doubled(this.hops, Int32Array);
    this.hops[this.hopCount++] = trunk;
  }

  /** The trunks of the path that is not yet ended, which it takes back. */
  takeUnfinished(): Int32Array {
    const start = this.count > 0 ? this.ends[this.count - 1]! : 0;
    const trunks = this.hops.slice(start, this.hopCount);
    this.hopCount = start;
    return trunks;
  }

  end(rate: number, arrives: boolean): void {
    if (this.count === this.ends.length) this.makeRoom();
    this.ends[this.count] = this.hopCount;
    this.rates[this.count] = rate;
    this.arrives[this.count++] = arrives ? 1 : 0;
  }

  private makeRoom(): void {
    this.ends = doubled(this.ends, Int32Array);
    this.rates = doubled(this.rates, Float64Array);
    this.arrives = doubled(this.arrives, Uint8Array);
  }
}

function doubled<Numbers extends Int32Array | Float64Array | Uint8Array>(
  full: Numbers,
  Kind: new (length: number) => Numbers,
): Numbers {
  const larger = new Kind(2 * full.length);
  larger.set(full);
  return larger;
}
