import { PAGE_BITS } from '../../params/common.js';
import { ALL_PAGES, type Limits } from '../limits.js';
import { addressText } from '../pages.js';
import { FAULT, type KernelEvent, type SystemBatch } from '../system-events.js';
import { RecordError } from './batch-builder.js';
import { code, type Scanner } from './scanner.js';

/** The position of each byte among some letters, or -1. */
const positions = (letters: string): Int8Array =>
  Int8Array.from({ length: 256 }, (_, byte) => letters.indexOf(String.fromCharCode(byte)));

const ACCESS = positions('rwx');
/** In the order of `Mode`. Case tells two of them apart, so nothing here is read without it. */
const MODE = positions('usS');
const ALL = code('*');
const PAGE_BYTES = 1 << PAGE_BITS;
const WORD_BYTES = 8;

const keyword = (scanner: Scanner, word: string): boolean =>
  scanner.word(word) && scanner.atFieldEnd();

const number = (scanner: Scanner): boolean => scanner.hex() && scanner.atFieldEnd();

/**
 * Parses the records of a system trace. A line that is no record gives false, and one that the
 * hardware cannot take a RecordError. With `vaBits`, every address must be sign-extended from it.
 */
export class SystemRecords {
  private readonly frames: number;
  private readonly halfPages: number;
  private switched = false;

  constructor(private readonly limits: Limits) {
    this.frames = 2 ** ((limits.paBits ?? 64) - PAGE_BITS);
    this.halfPages = 2 ** ((limits.vaBits ?? 64) - PAGE_BITS - 1);
  }

  /** Leaves the scanner at the end of a record's line. */
  parse(scanner: Scanner, line: number, into: SystemBatch): boolean {
    const access = ACCESS[scanner.bytes[scanner.at]];
    if (access >= 0) return this.access(scanner, access, line, into);
    const event = this.event(scanner);
    if (event) into.events.push({ after: into.count, event });
    return event !== undefined;
  }

  private access(scanner: Scanner, access: number, line: number, into: SystemBatch): boolean {
    scanner.at++;
    const mode = scanner.blanks() ? MODE[scanner.bytes[scanner.at]] : -1;
    if (mode < 0) return false;
    scanner.at++;
    if (!scanner.blanks() || !number(scanner)) return false;
    const { page, offset } = scanner;
    const faults = scanner.word('fault');
    if (!(faults || scanner.hex()) || !scanner.atLineEnd()) return false;
    if (!this.switched) throw new RecordError('an access comes before the first switch');
    const index = into.count++;
    into.vpn[index] = this.virtual(page, offset);
    into.offset[index] = offset;
    into.access[index] = access;
    into.mode[index] = mode;
    into.frame[index] = faults ? FAULT : this.physical(scanner.page, scanner.offset);
    into.line[index] = line;
    if (faults || scanner.offset === offset) return true;
    throw new RecordError(
      `${addressText(page, offset)} cannot translate to ` +
        `${addressText(scanner.page, scanner.offset)}, as their last three digits differ`,
    );
  }

  private event(scanner: Scanner): KernelEvent | undefined {
    if (keyword(scanner, 'store')) return this.store(scanner);
    if (keyword(scanner, 'switch')) return this.switch(scanner);
    return keyword(scanner, 'fence') ? this.fence(scanner) : undefined;
  }

  private store(scanner: Scanner): KernelEvent | undefined {
    if (!number(scanner)) return undefined;
    const { page, offset } = scanner;
    if (!number(scanner) || !scanner.atNewline()) return undefined;
    if (scanner.page >= ALL_PAGES) throw new RecordError('the value is wider than 64 bits');
    const frame = this.physical(page, offset);
    if (offset % WORD_BYTES !== 0) {
      throw new RecordError(`the store to ${addressText(page, offset)} is not aligned to 8 bytes`);
    }
    const low = (scanner.page << PAGE_BITS) | scanner.offset;
    const high = (scanner.page / 2 ** (32 - PAGE_BITS)) | 0;
    return { kind: 'store', frame, index: offset / WORD_BYTES, word: { low, high } };
  }

  private switch(scanner: Scanner): KernelEvent | undefined {
    if (!number(scanner)) return undefined;
    const { page, offset } = scanner;
    if (!number(scanner) || !scanner.atNewline()) return undefined;
    const root = this.physical(scanner.page, scanner.offset);
    if (scanner.offset !== 0) {
      throw new RecordError(`the root ${addressText(root, scanner.offset)} is not page-aligned`);
    }
    this.switched = true;
    return { kind: 'switch', asid: this.asid(page, offset), root };
  }

  private fence(scanner: Scanner): KernelEvent | undefined {
    const everyPage = scanner.take(ALL);
    if (!(everyPage || scanner.hex()) || !scanner.blanks()) return undefined;
    const { page, offset } = scanner;
    const everyAsid = scanner.take(ALL);
    if (!(everyAsid || scanner.hex()) || !scanner.atLineEnd()) return undefined;
    return {
      kind: 'fence',
      vpn: everyPage ? undefined : this.virtual(page, offset),
      asid: everyAsid ? undefined : this.asid(scanner.page, scanner.offset),
    };
  }

  private virtual(page: number, offset: number): number {
    if (page >= ALL_PAGES) throw new RecordError('the address is wider than 64 bits');
    if (page < this.halfPages || page >= ALL_PAGES - this.halfPages) return page;
    throw new RecordError(
      `address ${addressText(page, offset)} is too wide for vaBits=${this.limits.vaBits}`,
    );
  }

  private physical(page: number, offset: number): number {
    if (page < this.frames) return page;
    if (page >= ALL_PAGES) throw new RecordError('the address is wider than 64 bits');
    throw new RecordError(
      `physical address ${addressText(page, offset)} is too wide for paBits=${this.limits.paBits}`,
    );
  }

  private asid(page: number, offset: number): number {
    const { asidBits = 32 } = this.limits;
    const asid = page * PAGE_BYTES + offset;
    if (asid < 2 ** asidBits) return asid;
    const shown = page < ALL_PAGES ? ` ${addressText(page, offset)}` : '';
    throw new RecordError(`the ASID${shown} is too wide for asidBits=${asidBits}`);
  }
}
