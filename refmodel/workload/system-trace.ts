import { InputError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import { decompressed } from './decompress.js';
import { RecordError } from './formats/batch-builder.js';
import { isComment, plainFields } from './formats/odd-lines.js';
import { Scanner } from './formats/scanner.js';
import { SystemRecords } from './formats/system-records.js';
import type { Limits } from './limits.js';
import { openSource, type Source } from './source.js';
import { BATCH_EVENTS, PAGINGS, type Paging, SYSTEM_MAGIC, SystemBatch } from './system-events.js';
import {
  asUtf8,
  LINE_TOO_LONG,
  type LineBlock,
  lineBlocks,
  MAX_LINE_BYTES,
  NEWLINE,
  quoted,
  roundedNumber,
} from './text.js';

const VERSION = '1';

const FORMS: Readonly<Record<string, string>> = {
  store: 'store PA VALUE',
  switch: 'switch ASID ROOT',
  fence: 'fence VA|* ASID|*',
};
const ACCESS_FORM = 'r|w|x u|s|S VA PA|fault';

/** The lines of a text, a block at a time. */
class Lines {
  /** The number of the line that was last begun. */
  number = 0;
  scanner = new Scanner(Buffer.alloc(0));
  /** Whether the block is a last line that had no newline. */
  unterminated = false;
  private start = 0;
  private readonly blocks: AsyncIterator<LineBlock>;

  constructor(readonly source: Source) {
    const { name } = source;
    const blocks = lineBlocks(asUtf8(decompressed(source.read(), name), name));
    this.blocks = blocks[Symbol.asyncIterator]();
  }

  get inBlock(): boolean {
    return this.scanner.at < this.scanner.bytes.length;
  }

  /** False at the end of the text. */
  async refill(): Promise<boolean> {
    const { done, value } = await this.blocks.next();
    if (done) return false;
    this.scanner = new Scanner(value.bytes);
    this.unterminated = value.unterminated;
    return true;
  }

  begin(): void {
    this.number++;
    this.start = this.scanner.at;
    this.scanner.blanks();
  }

  /** Passes the newline that the scanner is at. */
  end(): void {
    if (this.scanner.at++ - this.start > MAX_LINE_BYTES) throw this.error(LINE_TOO_LONG);
  }

  /** The whole line, however much of it was scanned. Ends it. */
  text(): string {
    const { scanner, start } = this;
    scanner.at = scanner.bytes.indexOf(NEWLINE, start);
    this.end();
    return scanner.bytes.toString('utf8', start, scanner.at - 1);
  }

  /** The words of the next line that is no comment. */
  async words(): Promise<string[] | undefined> {
    while (this.inBlock || (await this.refill())) {
      this.begin();
      const text = this.text();
      if (!isComment(text)) return plainFields(text).split(/\s+/);
    }
    return undefined;
  }

  error(message: string): InputError {
    return new InputError(`${this.source.name}, line ${this.number}: ${message}`);
  }

  async close(): Promise<void> {
    await this.blocks.return?.();
  }
}

async function readHeader(lines: Lines): Promise<Paging> {
  const { name } = lines.source;
  const first = await lines.words();
  if (!first) throw new InputError(`${name} is empty`);
  if (first[0] !== SYSTEM_MAGIC || first.length !== 2) {
    const found = quoted(first.join(' '));
    throw lines.error(`a system trace begins with "${SYSTEM_MAGIC} ${VERSION}", not ${found}`);
  }
  if (first[1] !== VERSION) {
    throw lines.error(`its version is ${quoted(first[1])}, and only ${VERSION} can be read`);
  }
  const second = await lines.words();
  if (!second) throw new InputError(`${name} is cut off before its paging line`);
  if (second[0] !== 'paging' || second.length !== 2) {
    throw lines.error(`${quoted(second.join(' '))} is not a paging line, such as "paging sv39"`);
  }
  const paging = PAGINGS.find((candidate) => candidate.name === second[1]);
  if (paging) return paging;
  const names = PAGINGS.map((known) => known.name);
  throw lines.error(`unknown paging ${quoted(second[1])}. ${suggest(second[1], names)}`);
}

/** What a kernel asked of its MMU, with the answers. It is read once. Call `close` however that ends. */
export class SystemTrace {
  private constructor(
    private readonly lines: Lines,
    readonly paging: Paging,
  ) {}

  /** Reads as far as the `paging` line. `-` is standard input. */
  static async open(source: string | Source): Promise<SystemTrace> {
    const lines = new Lines(typeof source === 'string' ? openSource(source) : source);
    try {
      return new SystemTrace(lines, await readHeader(lines));
    } catch (error) {
      await lines.close();
      throw error;
    }
  }

  get name(): string {
    return this.lines.source.name;
  }

  /** Throws an InputError at the first line that is malformed, or beyond the limits. */
  async *batches(limits: Limits = {}): AsyncIterable<SystemBatch> {
    const { lines } = this;
    const records = new SystemRecords(limits);
    let accesses = 0;
    for (let full = true; full; ) {
      const batch = new SystemBatch();
      full = false;
      while (!full && (lines.inBlock || (await lines.refill()))) full = this.fill(batch, records);
      accesses += batch.count;
      yield batch;
    }
    if (accesses === 0) throw new InputError(`${this.name} has no access`);
  }

  close(): Promise<void> {
    return this.lines.close();
  }

  /** Reads to the end of the block, or until the batch is full, which gives true. */
  private fill(batch: SystemBatch, records: SystemRecords): boolean {
    const { lines } = this;
    try {
      while (lines.inBlock) {
        lines.begin();
        if (records.parse(lines.scanner, lines.number, batch)) lines.end();
        else this.readOddLine(lines.text(), batch, records);
        if (batch.count + batch.events.length === BATCH_EVENTS) return true;
      }
      return false;
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      const cut = lines.unterminated ? '. The line has no newline, so it may be cut off' : '';
      throw lines.error(error.message + cut);
    }
  }

  /** No line but a comment is skipped: a lost store or fence would look like a fault in the MMU. */
  private readOddLine(text: string, batch: SystemBatch, records: SystemRecords): void {
    if (isComment(text)) return;
    const plain = plainFields(text).replace(/\s/g, ' ');
    if (records.parse(new Scanner(Buffer.from(`${plain}\n`)), this.lines.number, batch)) return;
    const [word] = plain.split(' ');
    const form = /^[rwx]$/.test(word) ? ACCESS_FORM : Object.hasOwn(FORMS, word) && FORMS[word];
    const wanted = form ? `"${form}", with numbers in hex` : 'a store, switch, fence or access';
    throw new RecordError(roundedNumber(text) ?? `${quoted(plain)} is not ${wanted}`);
  }
}
