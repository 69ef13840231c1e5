/** Its `decode` cannot pause, so we take the same steps ourselves, a block at a time. */
declare module "seek-bzip" {
  export default class Bunzip {
    static Stream: new () => object;
    constructor(input: { readByte(): number }, output: { writeByte(byte: number): void });
    reader: { read(bits: number): number };
    streamCRC: number;
    /** False at the end of a stream. */
    _init_block(): boolean;
    _read_bunzip(): void;
  }
}
