import { InputError } from '../../base/errors.js';
import type { AccessBatch } from '../access.js';
import { CHUNK_BYTES, type Chunks, close, peek } from '../chunks.js';
import type { PageFolder } from '../limits.js';
import {
  asUtf8,
  LINE_TOO_LONG,
  type LineBlock,
  lineBlocks,
  MAX_LINE_BYTES,
  NEWLINE,
  quoted,
  roundedNumber,
} from '../text.js';
import { BatchBuilder, RecordError } from './batch-builder.js';
import { detectDialect } from './detect.js';
import { DIALECTS, type Dialect, narrowed, type TextFormat } from './dialects.js';
import {
  isComment,
  isProse,
  isRecord,
  isValgrindMessage,
  parseUntidy,
  resemblesRecord,
} from './odd-lines.js';
import { Scanner } from './scanner.js';

/** What a reader finds out besides the accesses. */
export interface TextFindings {
  format: string;
  skippedLines: number;
  firstSkippedLine: number;
}

/** A record as Lackey prints it, after program output that had no newline. */
const TRAILING_RECORD = /(?:I {2}| [LSM] )[0-9a-f]{8,16},\d{1,5}\r?$/;
/** The densest records, Ramulator's `0 1 2`, take three bytes an access. */
const MIN_BYTES_PER_ACCESS = 3;

/** Past this, the few records are more likely an accident in some other kind of text. */
const MOST_NOTES_PER_RECORD = 4;

const fieldCount = (line: string): number => line.trim().split(/\s+/).length;

class TextReader {
  private line = 0;
  private firstRecord: string | undefined;
  private linesWithoutRecord = 0;
  /** The lines skipped after the first record. */
  private notes = 0;
  private readonly out: BatchBuilder;

  constructor(
    private readonly name: string,
    private dialect: Dialect,
    private readonly findings: TextFindings,
    folder: PageFolder,
  ) {
    this.out = new BatchBuilder(folder);
  }

  read({ bytes, unterminated }: LineBlock): AccessBatch {
    this.out.begin(Math.ceil(bytes.length / MIN_BYTES_PER_ACCESS));
    try {
      if (unterminated && bytes.length <= MAX_LINE_BYTES) this.refuseCutOff(bytes.toString());
      this.readLines(bytes);
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      throw new InputError(`${this.name}, line ${this.line + 1}: ${error.message}`);
    }
    return this.out.finish();
  }

  /** For a format that was only guessed. A program may print any amount into a Lackey log. */
  refuseMostlyNotes(): void {
    const { format } = this.dialect;
    const records = this.line - this.linesWithoutRecord;
    if (format === 'lackey' || this.notes <= MOST_NOTES_PER_RECORD * records) return;
    throw new InputError(
      `${this.name}, line ${this.findings.firstSkippedLine}: this and most other lines are not ` +
        `${format} records. If it is such a trace, give --format ${format}`,
    );
  }

  private readLines(bytes: Buffer): void {
    const scanner = new Scanner(bytes);
    for (let start = 0; start < bytes.length; this.line++) {
      scanner.at = start;
      scanner.blanks();
      const parsed = this.dialect.parse(scanner, this.out);
      let end = parsed ? scanner.at : start;
      while (bytes[end] !== NEWLINE) end++;
      if (end - start > MAX_LINE_BYTES) throw new RecordError(LINE_TOO_LONG);
      if (!parsed) this.readOddLine(bytes.toString('utf8', start, end));
      else if (this.firstRecord === undefined) this.settle(bytes.toString('utf8', start, end));
      start = end + 1;
    }
  }

  private settle(firstRecord: string): void {
    this.firstRecord = firstRecord;
    this.dialect = narrowed(this.dialect, firstRecord);
  }

  /** Passes comments, counts a title, a tool's note or a program's output, and refuses the rest. */
  private readOddLine(text: string): void {
    const { dialect, findings, out } = this;
    const isLackey = dialect.format === 'lackey';
    if (parseUntidy(dialect, text, out)) {
      if (this.firstRecord === undefined) this.settle(text);
      return;
    }
    const trailing = isLackey ? TRAILING_RECORD.exec(text)?.[0] : undefined;
    if (trailing !== undefined) parseUntidy(dialect, trailing, out);
    else {
      this.linesWithoutRecord++;
      if (isComment(text) || (isLackey && isValgrindMessage(text))) return;
      if (!this.isNote(text)) this.refuse(text);
    }
    if (this.firstRecord !== undefined) this.notes++;
    findings.firstSkippedLine ||= this.line + 1;
    findings.skippedLines++;
  }

  /** A title, and the output of a program under Lackey, can be anything that is not like a record. */
  private isNote(text: string): boolean {
    if (resemblesRecord(this.dialect, text)) return false;
    if (this.dialect.format === 'lackey') return true;
    if (DIALECTS.some((other) => isRecord(other, text))) return false;
    return this.firstRecord === undefined || isProse(text);
  }

  private refuse(text: string): never {
    const { format, example } = this.dialect;
    throw new RecordError(
      roundedNumber(text) ??
        `${quoted(text.trimEnd())} is not a ${format} record, such as "${example}"`,
    );
  }

  /** A last line without its newline is whole unless it shows otherwise. */
  private refuseCutOff(text: string): void {
    const { dialect, firstRecord } = this;
    if (firstRecord === undefined || /^\s*#/.test(text) || roundedNumber(text)) return;
    // Pin's tools keep to one layout, and the others can leave out all but two fields.
    const fields = Math.min(fieldCount(firstRecord), dialect.format === 'pin' ? Infinity : 2);
    const isCut =
      dialect.format === 'lackey'
        ? /^(?:I| [LSM])(?: +[0-9a-f]*,?)?\n$/i.test(text)
        : fieldCount(text) < fields && !isComment(text) && !this.isNote(text.trimEnd());
    if (isCut) throw new RecordError(`the last record, ${quoted(text.trimEnd())}, is cut off`);
  }
}

export async function* readTextTrace(
  chunks: Chunks,
  name: string,
  options: { readonly format?: TextFormat; readonly folder: PageFolder },
  findings: TextFindings,
): AsyncIterable<AccessBatch> {
  // A live Lackey log needs no sample, and should not wait for one.
  const sampleBytes = options.format === 'lackey' ? 0 : CHUNK_BYTES;
  const { head, all } = await peek(asUtf8(chunks, name), sampleBytes);
  try {
    const dialect = detectDialect(head.toString('utf8', 0, CHUNK_BYTES), name, options.format);
    findings.format = dialect.format;
    const reader = new TextReader(name, dialect, findings, options.folder);
    for await (const block of lineBlocks(all)) yield reader.read(block);
    if (options.format === undefined) reader.refuseMostlyNotes();
  } finally {
    await close(all);
  }
}
