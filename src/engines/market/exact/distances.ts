/** The tentative distances of Dijkstra's algorithm, with an indexed heap of those not yet settled. */
export class Distances {
  readonly of: Float64Array;
  private readonly heap: Int32Array;
  /** One more than each node's place in the heap. */
  private readonly place: Int32Array;
  private size = 0;

  constructor(nodes: number) {
    this.of = new Float64Array(nodes).fill(Infinity);
    this.heap = new Int32Array(nodes);
    this.place = new Int32Array(nodes);
  }

  get pending(): boolean {
    return this.size > 0;
  }

  /** The distance must be less than the node's present one. */
  lower(node: number, distance: number): void {
    const { of, heap, place } = this;
    of[node] = distance;
    let at = (place[node] || ++this.size) - 1;
    for (
      let parent = (at - 1) >> 1;
      at > 0 && of[heap[parent]!]! > distance;
      parent = (at - 1) >> 1
    ) {
      this.put(heap[parent]!, at);
      at = parent;
    }
    this.put(node, at);
  }

  settleNearest(): number {
    const { of, heap } = this;
    const nearest = heap[0]!;
    const size = --this.size;
    const last = heap[size]!;
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && of[heap[child + 1]!]! < of[heap[child]!]!) child++;
      if (of[last]! <= of[heap[child]!]!) break;
      this.put(heap[child]!, at);
      at = child;
    }
    this.put(last, at);
    return nearest;
  }

  private put(node: number, at: number): void {
    this.heap[at] = node;
    this.place[node] = at + 1;
  }
}
