import { type BatchBuilder, RecordError } from './batch-builder.js';
import { code, type Scanner } from './scanner.js';

export type TextFormat = 'lackey' | 'pin' | 'dinero' | 'ramulator';

/** One layout of text records. A file keeps to one. */
export interface Dialect {
  readonly format: TextFormat;
  readonly example: string;
  /** Matches a line that was meant as a record, and so must not be skipped if it is unreadable. */
  readonly resembles: RegExp;
  /** Matches a legal but unusual record. A file that two dialects can read is the usual one's. */
  readonly unusual?: RegExp;
  /** Reads a record from its first character. Adds nothing when it returns false. */
  parse(line: Scanner, out: BatchBuilder): boolean;
}

const [I, L, S, M, R, W, D, T] = [...'ilsmrwdt'].map(code);
const [SPACE, COMMA, COLON, SEMICOLON] = [...' ,:;'].map(code);

function access(line: Scanner, out: BatchBuilder, write: boolean): true {
  out.add(line.checkedPage(), line.offset, write ? 1 : 0);
  return true;
}

function fetch(out: BatchBuilder): true {
  out.instructions++;
  return true;
}

/** Valgrind pads every address to this many digits. */
const PADDED_DIGITS = 8;

/** Whether the address at the cursor has Valgrind's spacing before it: `I  ` or ` L `. */
function hasLackeySpacing({ bytes, at }: Scanner, kind: number): boolean {
  return bytes[at - 1] === SPACE && bytes[kind === I ? at - 2 : at - 3] === SPACE;
}

function parseLackey(line: Scanner, out: BatchBuilder, strict: boolean): boolean {
  const kind = line.letter();
  if ((kind !== I && kind !== L && kind !== S && kind !== M) || !line.blanks()) return false;
  const start = line.at;
  const mayBeShort = !strict || hasLackeySpacing(line, kind);
  if (!(line.hex() && (mayBeShort || line.at - start >= PADDED_DIGITS))) return false;
  if (!(line.take(COMMA) && line.digits() && line.atLineEnd())) return false;
  return kind === I ? fetch(out) : access(line, out, kind !== L);
}

/** As Valgrind writes it, with the program's own output, such as `M 3,4`, between the records. */
const lackeyLog: Dialect = {
  format: 'lackey',
  example: ' L 04097f94,4',
  resembles: /^(?:I {2}| [LSM] ) *\S*\d\S*\s*$|^\s*[ILSM]\s+(?:[0-9a-f]{8}|\d\S*E\+)/,
  parse: (line: Scanner, out: BatchBuilder): boolean => parseLackey(line, out, true),
};

/** As people and scripts write it too: any spacing, and addresses of any length. */
const lackey: Dialect = {
  ...lackeyLog,
  resembles: new RegExp(`${lackeyLog.resembles.source}|^\\s*[ILSM]\\s+\\S*\\d\\S*,\\d*\\s*$`),
  parse: (line: Scanner, out: BatchBuilder): boolean => parseLackey(line, out, false),
};

/** The dialect for the rest of a file, given its first record. */
export function narrowed(dialect: Dialect, firstRecord: string): Dialect {
  return dialect === lackey && /^(?:I {2}| [LSM] )[0-9a-f]{8}/.test(firstRecord)
    ? lackeyLog
    : dialect;
}

/** Pin's tools print with %p, which spells zero out. */
function pointer(line: Scanner): boolean {
  if (!line.word('(nil)')) return line.hex();
  line.page = 0;
  line.offset = 0;
  return true;
}

const pin: Dialect = {
  format: 'pin',
  example: '0x400810: R 0x602040',
  resembles: /^\s*0x|:\s+[RW]\s/i,
  parse(line: Scanner, out: BatchBuilder): boolean {
    if (!(line.hex() && line.take(COLON))) return false;
    line.blanks();
    const kind = line.letter();
    if ((kind !== R && kind !== W) || !line.blanks() || !pointer(line)) return false;
    const ends = line.atFieldEnd() || line.take(SEMICOLON) || (line.take(COMMA) && !line.digits());
    return ends && access(line, out, kind === W);
  },
};

/** Dinero's kinds of reference, in the order of their numbers. */
const Label = { read: 0, write: 1, fetch: 2, other: 3, copyBack: 4, invalidate: 5 } as const;

/** The label of each digit of din and each letter of extended din; -1 for any other byte. */
const LABELS = Int8Array.from({ length: 256 }, (_, byte) =>
  Math.max(...['012345', 'rwimcv'].map((labels) => labels.indexOf(String.fromCharCode(byte)))),
);

/** A din label is a hex number, so `0x1` and `01` are writes too. */
function longLabel(line: Scanner, start: number): number {
  line.at = start;
  const isSmall = line.hex() && line.page === 0 && line.offset <= Label.invalidate;
  return isSmall && line.blanks() ? line.offset : -1;
}

const dinero: Dialect = {
  format: 'dinero',
  example: '0 7ffc3feb37e8',
  resembles: /^\s*\w\s+(?:\S*\d|\S+\s*$)/,
  unusual: /^\s*(?:[3-5]|0\S|\S+\s+\S+\s+[RW]\s*$)/i,
  parse(line: Scanner, out: BatchBuilder): boolean {
    const start = line.at;
    let label = LABELS[line.letter()];
    if (label >= 0 && !line.blanks()) label = longLabel(line, start);
    if (!(label >= 0 && line.hex() && line.atFieldEnd())) return false;
    if (label === Label.fetch) return fetch(out);
    // A copy-back or an invalidation is an order to the cache, and no access of the program.
    return label >= Label.copyBack || access(line, out, label === Label.write);
  },
};

/** Reads the `R` or `W` that ends a Ramulator record, which may be spelt out; 0 for anything else. */
function lastOperation(line: Scanner): number {
  const kind = line.letter();
  if (kind !== R && kind !== W) return 0;
  if (line.atLineEnd()) return kind;
  const rest = kind === R ? 'ead' : 'rite';
  return (line.word(rest) || line.word(rest.toUpperCase())) && line.atLineEnd() ? kind : 0;
}

/** An address alone is a read. It needs its 0x, or any number or word such as `add` would be one. */
const ramulatorMemory: Dialect = {
  format: 'ramulator',
  example: '0x12345680 R',
  resembles: /^\s*0x|^\s*\S+\s+[RW]\s*$/i,
  parse(line: Scanner, out: BatchBuilder): boolean {
    const start = line.at;
    if (!(line.hex() && line.atFieldEnd())) return false;
    if (line.atNewline()) return line.atHexPrefix(start) && access(line, out, false);
    const kind = lastOperation(line);
    return kind !== 0 && access(line, out, kind === W);
  },
};

const hexOrDecimal = (line: Scanner): boolean => (line.atHexPrefix() ? line.hex() : line.decimal());

const MAX_BUBBLES = 2 ** 32;

const ramulatorCpu: Dialect = {
  format: 'ramulator',
  example: '4 140737143171840',
  resembles: /^\s*-?\d\S*\s+(?:-?\d|\S+\s*$)/,
  unusual: /0x|-1/i,
  parse(line: Scanner, out: BatchBuilder): boolean {
    if (!line.decimal()) return false;
    const bubbles = line.page * 4096 + line.offset;
    // Zero padding marks hex, which here would be misread.
    if (!line.blanks() || line.word('00') || !hexOrDecimal(line)) return false;
    const page = line.checkedPage();
    const offset = line.offset;
    let writesBack = false;
    let kind = R;
    // Last may come a write-back's address, -1 for none, or the kind of the one access.
    if (line.blanks() && !line.atNewline()) {
      writesBack = line.atDigit();
      if (writesBack && !hexOrDecimal(line)) return false;
      if (!writesBack && !line.word('-1')) kind = lastOperation(line);
      line.blanks();
    }
    if (kind === 0 || !line.atNewline()) return false;
    if (bubbles > MAX_BUBBLES) throw new RecordError('the first field is too large for a count');
    out.instructions += bubbles + 1;
    out.add(page, offset, kind === W ? 1 : 0);
    return !writesBack || access(line, out, true);
  },
};

const ramulatorLoadStore: Dialect = {
  format: 'ramulator',
  example: 'LD 0x12345680',
  resembles: /^\s*(?:(?:LD|ST)(?![a-z])|\w\w?\s+\d\w*\s*$)/i,
  parse(line: Scanner, out: BatchBuilder): boolean {
    const kind = line.letter();
    if ((kind !== L && kind !== S) || line.letter() !== (kind === L ? D : T)) return false;
    if (!(line.blanks() && hexOrDecimal(line))) return false;
    return line.atLineEnd() && access(line, out, kind === S);
  },
};

export const DIALECTS: readonly Dialect[] = [
  lackey,
  pin,
  dinero,
  ramulatorMemory,
  ramulatorCpu,
  ramulatorLoadStore,
];
