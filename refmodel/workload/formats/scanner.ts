import { ALL_PAGES } from '../limits.js';
import { NEWLINE } from '../text.js';
import { RecordError } from './batch-builder.js';

export const code = (character: string): number => character.charCodeAt(0);

const ZERO = code('0');
const LOWER_CASE = 0x20;
const X = code('x');
const DIGIT = Int8Array.from({ length: 256 }, (_, byte) =>
  byte < 128 ? '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()) : -1,
);

const isBlank = (byte: number): boolean => byte === 32 || byte === 9 || byte === 13;

/** A cursor over lines of bytes. No method but `letter` moves past a newline. */
export class Scanner {
  at = 0;
  /** The last number read, split at bit 12 so that all 64 bits are exact. */
  page = 0;
  offset = 0;

  /** `bytes` must end in a newline. */
  constructor(readonly bytes: Buffer) {}

  /** Skips blanks, and tells whether there were any. */
  blanks(): boolean {
    const start = this.at;
    let at = start;
    while (isBlank(this.bytes[at])) at++;
    this.at = at;
    return at > start;
  }

  take(byte: number): boolean {
    if (this.bytes[this.at] !== byte) return false;
    this.at++;
    return true;
  }

  /** Takes one byte: a letter comes back in lower case, and a digit as it is. */
  letter(): number {
    const byte = this.bytes[this.at++];
    return byte < 64 ? byte : byte | LOWER_CASE;
  }

  word(text: string): boolean {
    for (let i = 0; i < text.length; i++) {
      if (this.bytes[this.at + i] !== text.charCodeAt(i)) return false;
    }
    this.at += text.length;
    return true;
  }

  atNewline(): boolean {
    return this.bytes[this.at] === NEWLINE;
  }

  atLineEnd(): boolean {
    this.blanks();
    return this.atNewline();
  }

  atFieldEnd(): boolean {
    return this.blanks() || this.atNewline();
  }

  atHexPrefix(at: number = this.at): boolean {
    return this.bytes[at] === ZERO && (this.bytes[at + 1] | LOWER_CASE) === X;
  }

  /** Reads a hex number, with or without 0x. */
  hex(): boolean {
    const bytes = this.bytes;
    const start = this.atHexPrefix() ? this.at + 2 : this.at;
    let at = start;
    let high = 0;
    let low = 0;
    let lost = 0;
    for (let digit = DIGIT[bytes[at]]; digit >= 0; digit = DIGIT[bytes[++at]]) {
      lost |= high >>> 28;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    this.at = at;
    this.page = lost === 0 ? (high >>> 0) * 2 ** 20 + (low >>> 12) : ALL_PAGES;
    this.offset = low & 0xfff;
    return at > start;
  }

  decimal(): boolean {
    const start = this.at;
    let page = 0;
    let offset = 0;
    for (; this.atDigit(); this.at++) {
      const low = offset * 10 + this.bytes[this.at] - ZERO;
      page = page * 10 + (low >> 12);
      offset = low & 0xfff;
    }
    this.page = page;
    this.offset = offset;
    return this.at > start;
  }

  /** Passes over a decimal number, leaving `page` and `offset` as they are. */
  digits(): boolean {
    const start = this.at;
    while (this.atDigit()) this.at++;
    return this.at > start;
  }

  /** `page`, once the record is known to be one. */
  checkedPage(): number {
    if (this.page >= ALL_PAGES) throw new RecordError('the address is wider than 64 bits');
    return this.page;
  }

  atDigit(): boolean {
    return (this.bytes[this.at] - ZERO) >>> 0 < 10;
  }
}
