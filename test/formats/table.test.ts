import { truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeStream } from "../../src/formats/encoding.js";
import { streamInput } from "../../src/formats/input.js";
import { BYTES, parseAsnCell } from "../../src/formats/table-numbers.js";
import { timeReader } from "../../src/formats/table-times.js";
import { readTable } from "../../src/formats/table.js";
import { InvalidInput } from "../../src/net/errors.js";
import { temporaryFolder } from "../support/scratch.js";

const SHAPE = { columns: { name: ["site_name"], size: ["size"] }, required: ["name", "size"] };
const CLEAN = "site_name,size\nZürich €,1500\nb,7\n";
const ROWS = [
  ["Zürich €", 1500],
  ["b", 7],
];
const JSON_LINES = ROWS.map(([site_name, size]) => JSON.stringify({ site_name, size })).join("\n");

async function rowsOf(input, options = {}) {
  const rows = [];
  await readTable(input, SHAPE, options, (row) => {
    rows.push([row.read("name", String), row.number("size", BYTES)]);
  });
  return rows;
}

function inPieces(whole, size) {
  return Array.from({ length: Math.ceil(whole.length / size) }, (_, index) =>
    whole.slice(index * size, (index + 1) * size),
  );
}

const readPieces = (text, size) => rowsOf({ name: "t", chunks: inPieces(text, size) });
const read = (text, options?) => rowsOf({ name: "t", chunks: [text] }, options);
const sizesOf = async (cells, separator, options?) =>
  (
    await read(
      stringify([["site_name", "size"], ...cells.map((cell) => ["a", cell])], {
        delimiter: separator,
      }),
      options,
    )
  ).map(([, size]) => size);

async function fileOf(content) {
  const path = join(await temporaryFolder(), "data");
  await writeFile(path, content);
  return path;
}

describe("a table", () => {
  it.each([
    ["semicolons and a hint", "sep=;\nsite_name;size\nZürich €;1500\nb;7"],
    ["tabs", CLEAN.replaceAll(",", "\t")],
    ["trailing separators", CLEAN.replaceAll("\n", ",,\n")],
    ["trailing separators on rows only", "site_name,size\nZürich €,1500,\nb,7,\n"],
    ["a title, comments and empty rows", `[Sites], "May\n\n${CLEAN},\n\n# the end, at last\n`],
    ["other headings and columns", ' SIZE ,note, Site Name\n1500,"x,\n""y""", Zürich € \n"7",,b\n'],
    ["joined files", "site_name,size\nZürich €,1500\nsite_name,size\nsize;site_name\n7;b\n"],
    ["JSON Lines", JSON_LINES],
    ["a JSON array", `[\n${JSON_LINES.replace("\n", ",")}]`],
    [
      "JSON with escapes and nesting",
      '{"size":1.5e3,"site_name":"Z\\u00fcrich €"}\n{"x":{"size":1,"y":["}"]},"site_name":"b","size":"7"}',
    ],
  ])("is the same with %s, wherever its pieces end", async (_, text) => {
    expect(await read(text)).toEqual(ROWS);
    for (const size of [1, 7]) expect(await readPieces(text, size)).toEqual(ROWS);
  });

  it.each([
    ["", "t: it is empty"],
    [
      "Title\nsite_name,weight\na,1",
      't line 2: there is no column for size among "site_name, weight"',
    ],
    ["site_name,size,Size\na,1,2", 'columns 2 and 3 are both called "size"'],
    [`${CLEAN}c,1,234`, `t line 4: "c,1,234" does not fit the header's 2 columns`],
    ["site_name,size,note\na,1,\nc,1,234,", "t line 3: "],
    [
      `${CLEAN}c,x\nd,`,
      /line 4, column "size": "x" is not a number.*\nt line 5, column "size": it is empty/,
    ],
    [`${CLEAN}"c,1\nd,2`, "t line 4: a quotation mark is never closed"],
    [CLEAN + "c,x\n".repeat(101), "gave up after 100 bad lines"],
    [CLEAN + "c".repeat(70_000), "t line 4: the row is longer than 65536"],
    [`[${JSON_LINES}`, "the JSON array is never closed"],
    [JSON_LINES.slice(0, -1), /t line 2: .* is cut short/],
    [`${JSON_LINES}\n{"site_name":"a","size":1,"size":2}`, /t line 3: .* the same key twice/],
    [`${JSON_LINES}\n{"site_name":"a"}`, "t line 3: there is no column for size"],
    [`${JSON_LINES}\n{"site_name":"a","size":true}`, 'line 3, column "size": true is neither'],
    [`{"a":${"[".repeat(40)}`, "nests over 32 deep"],
  ])("is refused with its place and cause (%#)", async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });

  it("gives back what a CSV or JSON writer wrote", async () => {
    const name = fc
      .string({ unit: fc.constantFrom(...'ab,;"\n\t {}\\é') })
      .map((text) => `x${text}x`);
    const rows = fc.array(fc.tuple(name, fc.nat()), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(rows, fc.constantFrom(",", ";", "\t"), async (rows, delimiter) => {
        expect(
          await readPieces(stringify([["site_name", "size"], ...rows], { delimiter }), 50),
        ).toEqual(rows);
        const records = rows.map(([site_name, size]) => ({ site_name, size }));
        expect(await readPieces(JSON.stringify(records, null, 1), 50)).toEqual(rows);
      }),
      { seed: 1 },
    );
  });

  it("gives only a value or a clear error when it is damaged", async () => {
    const edits = fc.array(
      fc.tuple(fc.nat(70), fc.nat(3), fc.constantFrom("", ...'",;\n{}[]:\\.e-9 ')),
      { maxLength: 4 },
    );
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(CLEAN, JSON_LINES), edits, async (text, edits) => {
        const damaged = edits.reduce(
          (all, [at, cut, put]) => all.slice(0, at) + put + all.slice(at + cut),
          text,
        );
        await read(damaged).then(
          (rows) => expect(rows.every(([, size]) => size >= 0)).toBe(true),
          (error) => expect(error).toBeInstanceOf(InvalidInput),
        );
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe("a stream", () => {
  const utf16 = Buffer.from(`\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`, "utf16le");
  const windows = Buffer.from(CLEAN.replace("€", "\x80"), "latin1");

  it.each([
    ["UTF-8", Buffer.from(CLEAN.replaceAll("\n", "\r\n"))],
    ["UTF-8 with a mark", Buffer.from(`\uFEFF${CLEAN.replaceAll("\n", "\r")}\x1a`)],
    ["UTF-16LE", utf16],
    ["UTF-16BE", Buffer.from(utf16).swap16()],
    ["Windows-1252", windows],
  ])("in %s is the same text, wherever its pieces end", async (_, bytes) => {
    for (const size of [1, 2, 5, 100]) {
      let text = "";
      for await (const chunk of decodeStream(inPieces(bytes, size), undefined, () => undefined))
        text += chunk;
      expect(text).toBe(CLEAN);
    }
  });

  it("warns of a guessed code page, takes a given one, and refuses a mixture", async () => {
    const path = await fileOf(gzipSync(windows));
    const guessed = streamInput(path);
    expect(await rowsOf(guessed)).toEqual(ROWS);
    expect(guessed.warnings).toEqual([expect.stringContaining("read as Windows-1252")]);
    expect((await rowsOf(streamInput(path, "windows-1251")))[0][0]).toBe("Zьrich Ђ");
    const mixed = await fileOf(Buffer.concat([windows, Buffer.from(CLEAN)]));
    await expect(rowsOf(streamInput(mixed))).rejects.toThrow("give --encoding");
  });

  it("is refused if it is a cut archive, or over 16 GiB", async () => {
    const path = await fileOf(gzipSync(CLEAN).subarray(0, -3));
    await expect(rowsOf(streamInput(path))).rejects.toThrow("data: the gzip archive is truncated");
    await truncate(path, 16 * 2 ** 30 + 1);
    await expect(rowsOf(streamInput(path))).rejects.toThrow("limit of 16 GiB");
  });
});

describe("a number", () => {
  it.each([
    [
      ",",
      ["1,234", "1,234,567.5", "1.5E+06", "1 000", "1'000", "12,34,567"],
      [1234, 1234567.5, 1.5e6, 1000, 1000, 1234567],
    ],
    [";", ["1.234", "1.234.567,5", "1,234e3", "1,234 kB"], [1234, 1234567.5, 1234, 1234]],
    ["\t", ["1,234", "1,234,567"], [1234, 1234567]],
    [",", ["1.500", "2.25"], [1.5, 2.25]],
    [",", ["1.1 GB", "2KiB", "3.9 M", "5 bytes", "1.234 kB"], [1.1e9, 2048, 3.9e6, 5, 1234]],
  ])("is read as its file spells it: %j %j", async (separator, cells, sizes) => {
    expect(await sizesOf(cells, separator)).toEqual(sizes);
  });

  it.each([
    [",", ["1.234"], 1.234, 1234],
    [";", ["1,234"], 1234, 1.234],
    ["\t", ["1,234"], 1234, 1.234],
    [",", ["1,234 kB"], 1_234_000, 1234],
  ])("needs --decimal when nothing settles it: %j %j", async (separator, cells, point, comma) => {
    await expect(sizesOf(cells, separator)).rejects.toThrow(/line 2, column "size".*--decimal/);
    expect(await sizesOf(cells, separator, { decimal: "point" })).toEqual([point]);
    expect(await sizesOf(cells, separator, { decimal: "comma" })).toEqual([comma]);
  });

  it.each([
    [["1,234", "1,5"]],
    [["1.5", "1,5"]],
    [["-1"]],
    [["5 Mb"]],
    [["1,23,4"]],
    [["1e99"]],
    [["0x10"]],
    [["."]],
  ])("is never guessed from %j", async (cells) => {
    await expect(sizesOf(cells, ",")).rejects.toThrow('column "size"');
  });
});

it("reads an ASN in its usual spellings, and asks where a dot could mean two things", () => {
  const spellings = ["AS3320", "3,320", "3 320", "3320.00", "3.320E+03", "1.10", "4.277.815.416"];
  expect(spellings.map((cell) => parseAsnCell(cell))).toEqual([
    3320, 3320, 3320, 3320, 3320, 65546, 4277815416,
  ]);
  for (const cell of ["3.320", "3320.0"]) {
    expect(() => parseAsnCell(cell)).toThrow("--asn-notation");
    expect(parseAsnCell(cell, "asplain")).toBe(3320);
  }
  expect(parseAsnCell("3.320", "asdot")).toBe(196928);
  expect(() => parseAsnCell("4.2E+09")).toThrow("rounded");
  expect(() => parseAsnCell(1.1)).toThrow("in quotes");
});

describe("a time", () => {
  const time = Date.UTC(2027, 6, 13, 14, 5);

  it.each([
    "2027-07-13T14:05:00Z",
    "2027-07-13 10:05:00.000-04:00",
    "2027-07-13 16:05:00",
    "2027/07/13 14:05 UTC",
    "13.07.2027 16:05",
    "7/13/2027 4:05 PM",
    "Tue, 13 Jul 2027 14:05:00 GMT",
    `${time / 1000}`,
    time,
  ])("is read from %j", (cell) => {
    expect(timeReader({ timeZone: "Europe/Paris" })(cell)).toBe(time);
  });

  it("follows the zone across a change of clocks, and takes 1970 for unknown", () => {
    const cells = ["2027-03-28 01:59", "2027-03-28 03:00", "1970-01-01 00:00:00.000"];
    expect(cells.map(timeReader({ timeZone: "Europe/Paris" }))).toEqual([
      Date.UTC(2027, 2, 28, 0, 59),
      Date.UTC(2027, 2, 28, 1),
      null,
    ]);
  });

  it.each([
    ["2027-02-30T00:00:00Z", "is not a time"],
    ["2027-01-01T25:00:00Z", "is not a time"],
    ["46357.42", "is not a time"],
    ["01/02/2027 10:00Z", "--date-order"],
    ["2027-01-01 10:00", "--time-zone"],
  ])("is not guessed from %j", (cell, message) => {
    expect(() => timeReader({ timeZone: null })(cell)).toThrow(message);
  });
});
