import { stripVTControlCharacters } from 'node:util';
import { BatchBuilder, RecordError } from './batch-builder.js';
import type { Dialect } from './dialects.js';
import { Scanner } from './scanner.js';

/** No record comes near this length, and the patterns below stay quick within it. */
const LONGEST_RECORD = 200;

/** Also a blank line, and the row of separators that a spreadsheet makes of one. */
export const isComment = (line: string): boolean => /^[\s,;"]*(?:#|$)/.test(line);

export const isValgrindMessage = (line: string): boolean => /^(==|--|\*\*)[\d:. ]+\1/.test(line);

/** Undoes what a spreadsheet, a terminal or the joining of two files does to a record. */
export const plainFields = (line: string): string =>
  stripVTControlCharacters(line)
    .replaceAll('"', '')
    .replace(/(?<![\s,;])[\s,;]+$/, '')
    .trim();

function tidied(dialect: Dialect, line: string): string {
  const plain = plainFields(line);
  const fields = dialect.format === 'lackey' ? plain.replace(/\s*[,;\t]\s*(?=\d+$)/, ',') : plain;
  return fields.replace(/\s/g, ' ');
}

/** The slow, forgiving way to read a record, for lines that the scanner alone turns down. */
export function parseUntidy(dialect: Dialect, line: string, out: BatchBuilder): boolean {
  const text = line.length > LONGEST_RECORD ? line.trim() : tidied(dialect, line);
  return dialect.parse(new Scanner(Buffer.from(`${text}\n`)), out);
}

const scratch = new BatchBuilder();

/** True also of a record that is well formed but unusable. */
export function isRecord(dialect: Dialect, line: string): boolean {
  scratch.begin(2);
  try {
    return parseUntidy(dialect, line, scratch);
  } catch (error) {
    if (error instanceof RecordError) return true;
    throw error;
  }
}

export const isUnusualRecord = (dialect: Dialect, line: string): boolean =>
  isRecord(dialect, line) &&
  dialect.unusual?.test(tidied(dialect, line.slice(0, LONGEST_RECORD))) === true;

/**
 * Whether a line reads as a tool's note: text with a word in it, or a rule such as `-----`. A piece
 * of a broken record has only numbers and single letters.
 */
export function isProse(line: string): boolean {
  if (line.includes('\0')) return false;
  const letters = stripVTControlCharacters(line).replace(/0?x[\da-f]*\b|\(nil\)/gi, '0');
  return /[g-z][a-z]|[a-z][g-z]|[^\P{L}a-z]/iu.test(letters) || !/[a-z\d]/i.test(letters);
}

export function resemblesRecord(dialect: Dialect, line: string): boolean {
  if (line.length > LONGEST_RECORD) return false;
  return dialect.resembles.test(line) || dialect.resembles.test(tidied(dialect, line));
}
