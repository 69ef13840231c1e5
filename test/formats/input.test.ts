import { truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { readInput } from "../../src/formats/input.js";
import { temporaryFolder } from "../support/scratch.js";

const MEBIBYTE = 2 ** 20;
const ROW = "1|2|-1\n";
const BZIP2_ROW = Buffer.from(
  "QlpoOTFBWSZTWQHL6voAAAHYgAAQAAIwAAAEIAAhg0GaCm1Di7kinChIAOX1fQA=",
  "base64",
);
const BZIP2_40_MEBIBYTES = Buffer.from(
  "QlpoOTFBWSZTWcCfxNABQUEQgIgAAAEACCAAMMwFKaZAkCbFAkCeLuSKcKEhgT+JoA==",
  "base64",
);

async function fileOf(content: string | Buffer): Promise<string> {
  const path = join(await temporaryFolder(), "data.txt");
  await writeFile(path, content);
  return path;
}

const read = async (content: string | Buffer) => (await readInput(await fileOf(content))).text;
const utf16 = (text: string) => Buffer.from(text, "utf16le");

it.each([
  ["UTF-8 with a mark", "\uFEFFab é中\nc\n"],
  ["UTF-16LE", utf16("\uFEFFab é中\r\nc\r\n")],
  ["UTF-16BE", utf16("\uFEFFab é中\nc\n").swap16()],
  ["UTF-16LE without a mark", utf16("ab é中\nc\n")],
  ["UTF-16BE without a mark", utf16("ab é中\nc\n").swap16()],
  ["carriage returns", "ab é中\rc\r"],
  ["two gzip members", Buffer.concat([gzipSync("ab é中\n"), gzipSync("c\n")])],
  ["gzip inside gzip", gzipSync(gzipSync("ab é中\nc\n"))],
])("reads %s as the same text, whatever the file is called", async (_, content) => {
  expect(await read(content)).toBe("ab é中\nc\n");
});

it("reads every stream of a bzip2 archive", async () => {
  expect(await read(Buffer.concat([BZIP2_ROW, BZIP2_ROW]))).toBe(ROW + ROW);
});

it.each([
  ["gzip", gzipSync(ROW)],
  ["bzip2", BZIP2_ROW],
])("refuses a %s archive wherever it was cut", async (format, archive) => {
  for (let length = 7; length < archive.length; length++) {
    await expect(read(archive.subarray(0, length))).rejects.toThrow(`${format} archive is trunc`);
  }
});

it.each([
  ["binary data", Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 1])],
  ["line 2 is not UTF-8", Buffer.from("a\r\nTélécom", "latin1")],
  ["packed with zip", "PK\x03\x04"],
  ["damaged", Buffer.from(BZIP2_ROW).fill(0x55, 20, 24)],
])("names the file and says %s", async (cause, content) => {
  await expect(read(content)).rejects.toThrow(new RegExp(`data.txt: .*${cause}`));
});

it("tells a missing file from a directory", async () => {
  const folder = await temporaryFolder();
  await expect(readInput(join(folder, "absent"))).rejects.toThrow("absent: there is no such file");
  await expect(readInput(folder)).rejects.toThrow("it is a directory");
});

it("unpacks a small archive to 32 MiB, and no further", async () => {
  const packed = (size: number) => gzipSync(Buffer.alloc(size, "#"));
  expect((await read(packed(32 * MEBIBYTE))).length).toBe(32 * MEBIBYTE);
  await expect(read(packed(32 * MEBIBYTE + 1))).rejects.toThrow("more than 32 MiB");
  await expect(read(BZIP2_40_MEBIBYTES)).rejects.toThrow("more than 32 MiB");
});

it("refuses a file over 128 MiB", async () => {
  const path = await fileOf("");
  await truncate(path, 128 * MEBIBYTE + 1);
  await expect(readInput(path)).rejects.toThrow("limit of 128 MiB");
});
