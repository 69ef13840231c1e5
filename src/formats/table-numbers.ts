import { type Asn, parseAsn } from "../net/asn.js";
import { invalid, InvalidInput, quote } from "../net/errors.js";
import type { Cell } from "./table-columns.js";

type Mark = "." | ",";

/** What a column counts. */
export interface Units {
  /** Completes "… is not". */
  description: string;
  /** What a unit multiplies by, or nothing if it is not one of these. It is empty if none is given. */
  sizeOf(unit: string): number | undefined;
  max: number;
}

export const BYTES: Units = {
  description: "a number of bytes, such as 1500000, 1.5e6 or 1.5 MB",
  sizeOf(unit) {
    // A small b could be bits.
    const match = /^(?:([kKMGTP])(i?))?(?:B|[Bb]ytes?|[Oo]ctets?)?$/.exec(unit);
    if (!match) return undefined;
    return (match[2] ? 1024 : 1000) ** " KMGTP".indexOf(match[1]?.toUpperCase() ?? " ");
  },
  max: 1e20,
};

export interface NumberReader {
  read(cell: Cell, units: Units, usualMark: Mark | undefined, place: () => string): number;
  /** Refuses if a number could be read in two ways, and nothing in the file settled which. */
  finish(): void;
}

const DIGITS = /^\d+$/;
const QUANTITY = /^\+?([\d.,](?:[\d.,'’_\s]*[\d.,])?)(?:e([+-]?\d{1,3}))?\s*(\p{L}*)$/iu;
const SPELLINGS = {
  ".": /^(\d*|[1-9]\d{0,2}([,'’_\s])(?:\d{3}\2)*\d{3}|[1-9]\d?,(?:\d\d,)+\d{3})(?:\.(\d*))?$/,
  ",": /^(\d*|[1-9]\d{0,2}([.'’_\s])(?:\d{3}\2)*\d{3})(?:,(\d+))?$/,
};
const OTHER = { ".": ",", ",": "." } as const;
const SETTLE = "give --decimal point or --decimal comma";

/** The plain decimal that `digits` is with this decimal mark, if it can have it. */
function readWith(mark: Mark, digits: string): string | undefined {
  const [, whole, , fraction = ""] = SPELLINGS[mark].exec(digits) ?? [];
  if (whole === undefined || whole + fraction === "") return undefined;
  return `${whole.replace(/\D/g, "")}.${fraction}`;
}

/**
 * Reads one file's numbers, which all have the same decimal mark. 1,234 could have either, and a
 * stream cannot be read twice: it is read the likelier way, which the rest of the file must bear out.
 */
export function numberReader(given: "point" | "comma" | undefined): NumberReader {
  let known: { mark: Mark; why: string } | undefined = given && {
    mark: given === "point" ? "." : ",",
    why: `--decimal ${given}`,
  };
  let assumed: { mark: Mark; doubt: InvalidInput } | undefined;
  let isDoubtful = false;

  function assume(
    cell: string,
    hasUnit: boolean,
    usual: Mark | undefined,
    place: () => string,
  ): Mark {
    // Without a unit it is likely to be whole, and with one to have a fraction.
    const written = cell.includes(",") ? "," : ".";
    const natural = hasUnit ? written : OTHER[written];
    assumed ??= {
      mark: usual ?? natural,
      doubt: invalid(
        place(),
        `${quote(cell)} could have a thousands separator or a decimal mark; ${SETTLE}`,
      ),
    };
    if (assumed.mark !== natural || usual === undefined) isDoubtful = true;
    return assumed.mark;
  }

  function readText(
    cell: string,
    units: Units,
    usual: Mark | undefined,
    place: () => string,
  ): number {
    const [, digits, exponent, unit = ""] = (cell.length <= 64 && QUANTITY.exec(cell)) || [];
    const size = units.sizeOf(unit);
    if (digits === undefined || size === undefined) return NaN;
    const readings = { ".": readWith(".", digits), ",": readWith(",", digits) };
    // Nobody groups the digits before an exponent.
    if (exponent && readings["."] && readings[","])
      readings[digits.includes(",") ? "." : ","] = undefined;
    let mark: Mark = readings["."] === undefined ? "," : ".";
    if (readings[mark] === undefined) return NaN;
    if (/[.,]/.test(digits)) {
      if (readings[OTHER[mark]] !== undefined)
        mark = known?.mark ?? assume(cell, size !== 1, usual, place);
      else known ??= { mark, why: `${quote(cell)} at ${place()}` };
      if (known && known.mark !== mark) {
        throw new InvalidInput(`${quote(cell)} has another decimal mark than ${known.why}`);
      }
    }
    const value = Number(`${readings[mark] ?? ""}e${exponent ?? 0}`);
    return size === 1 ? value : Number((value * size).toPrecision(15));
  }

  return {
    read(cell, units, usual, place) {
      const value =
        typeof cell === "number" || DIGITS.test(cell)
          ? Number(cell)
          : readText(cell, units, usual, place);
      if (value >= 0 && value <= units.max) return value;
      const cause =
        value > units.max
          ? `over the limit of ${units.max.toExponential()}`
          : `not ${units.description}`;
      throw new InvalidInput(`${quote(cell)} is ${cause}`);
    },
    finish() {
      if (assumed && (known ? known.mark !== assumed.mark : isDoubtful)) throw assumed.doubt;
    },
  };
}

export const ASN_NOTATIONS = ["asplain", "asdot"] as const;

export type AsnNotation = (typeof ASN_NOTATIONS)[number];

/** Also reads an ASN that a spreadsheet took for a quantity: 64,500 or 64500.0. */
export function parseAsnCell(cell: Cell, notation?: AsnNotation): Asn {
  if (typeof cell === "number" || (cell.length < 10 && DIGITS.test(cell)))
    return parseAsn(Number(cell));
  const [, fraction, exponent] = /^\d(?:[.,](\d+))?e\+?(\d\d?)$/i.exec(cell) ?? [];
  if (exponent !== undefined) {
    if ((fraction?.length ?? 0) >= Number(exponent))
      return parseAsn(Number(cell.replace(",", ".")));
    throw new InvalidInput(
      `${quote(cell)} may be an AS number that was rounded; save all its digits`,
    );
  }
  const isGrouped = /^[1-9]\d{0,2}([.,'’\s])(\d{3}\1)*\d{3}$/.test(cell);
  const whole = isGrouped ? cell.replace(/\D/g, "") : /^(\d+)[.,]0{1,2}$/.exec(cell)?.[1];
  if (whole === undefined) return parseAsn(cell);
  const couldBeAsdot = /^[1-9]\d*\.(0|[1-9]\d*)$/.test(cell) && parseInt(cell) <= 65_535;
  if (!couldBeAsdot || notation === "asplain") return parseAsn(whole);
  if (notation === "asdot") return parseAsn(cell);
  throw new InvalidInput(
    `${quote(cell)} could be AS${whole} or, in asdot, AS${parseAsn(cell)}; give --asn-notation asplain or asdot`,
  );
}
