import { InputError } from '../../base/errors.js';
import { SYSTEM_MAGIC } from '../system-events.js';
import { LINE_TOO_LONG, MAX_LINE_BYTES, quoted } from '../text.js';
import { DIALECTS, type Dialect, type TextFormat } from './dialects.js';
import {
  isComment,
  isRecord,
  isUnusualRecord,
  isValgrindMessage,
  resemblesRecord,
} from './odd-lines.js';

const SAMPLE_LINES = 2000;

/** The dialects that pass the test on the most lines; none if no line passes. */
function leaders(
  dialects: readonly Dialect[],
  lines: readonly string[],
  test: (dialect: Dialect, line: string) => boolean,
): Dialect[] {
  const scores = dialects.map((dialect) => lines.filter((line) => test(dialect, line)).length);
  return dialects.filter((_, i) => scores[i] > 0 && scores[i] === Math.max(...scores));
}

/** The dialect of a trace that starts with `head`, among those of `format` if one is given. */
export function detectDialect(head: string, name: string, format: TextFormat | undefined): Dialect {
  const lines = head.split(/\r?\n|\r/);
  if (head.startsWith(SYSTEM_MAGIC)) {
    throw new InputError(`${name} is a system trace: give it to verify --system-trace`);
  }
  const allowed = DIALECTS.filter((dialect) => format === undefined || dialect.format === format);
  if (allowed.length === 1) return allowed[0];
  const sample = lines.filter((line) => !isComment(line)).slice(0, SAMPLE_LINES);
  // Whatever the program printed, Valgrind's banner or a stretch of fetches settles it.
  const fetches = lines.filter((line) => /^I {2}[0-9a-f]{8,16},\d+$/.test(line));
  const isLackey = fetches.length >= 100 || lines.some((line) => /^==\d+== Lackey/.test(line));
  if (format === undefined && isLackey) return allowed[0];

  const readers = leaders(allowed, sample, isRecord);
  const usual = readers.filter((dialect) => !sample.some((line) => isUnusualRecord(dialect, line)));
  if (usual.length === 1) return usual[0];
  const options = new Set(readers.map((dialect) => `--format ${dialect.format}`));
  if (options.size > 1) {
    throw new InputError(`${name} can be read in two ways: give ${[...options].join(' or ')}`);
  }
  // With no good record, the nearest dialect's reader names the line and what is wrong with it.
  const [found] = [...readers, ...leaders(allowed, sample, (d, line) => resemblesRecord(d, line))];
  const first = sample.find((line) => !isValgrindMessage(line));
  if (found || format || first === undefined) return found ?? allowed[0];
  const where = `${name}, line ${lines.indexOf(first) + 1}`;
  if (first.length > MAX_LINE_BYTES) throw new InputError(`${where}: ${LINE_TOO_LONG}`);
  throw new InputError(
    `${where}: ${quoted(first)} is not a record of any trace format ` +
      '(Lackey, Pin, ChampSim, Dinero or Ramulator)',
  );
}
