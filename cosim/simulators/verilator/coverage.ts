import { basename } from 'node:path';
import { unreadable } from '../../../refmodel/base/tools.js';

/** One of Verilator's coverage counters, summed over the instances of its module. */
export interface Counter {
  readonly kind: 'cover' | 'line' | 'toggle';
  readonly module: string;
  /** A cover point's label, a toggled bit, or a branch such as `else`. */
  readonly label: string;
  readonly place: string;
  readonly hits: number;
}

const KINDS: Readonly<Record<string, Counter['kind']>> = {
  v_user: 'cover',
  v_line: 'line',
  v_branch: 'line',
  v_toggle: 'toggle',
};

/** Newer versions count a bit's rises and falls apart. */
const DIRECTION = /:[01]->[01]$/;

/**
 * Reads a coverage.dat, whose lines are `C '<\1 key \2 value>...' count`. It must have a counter of
 * each kind in `expected`. `tool` is Verilator's name and version.
 */
export function readCounters(
  tool: string,
  text: string,
  expected: readonly Counter['kind'][],
): Counter[] {
  const counters = new Map<string, Counter>();
  for (const line of text.match(/^[^#\n].*/gm) ?? []) {
    const [, pairs = '', count] = /^C '(.*)' (\d+)$/.exec(line) ?? [];
    const keys = Object.fromEntries(pairs.split('\x01').map((pair) => pair.split('\x02')));
    if (!keys.page) throw unreadable(tool, 'a coverage counter', line);
    const [page, module] = keys.page.split('/');
    if (!(page in KINDS)) continue;
    if (!(module && keys.f && keys.l && keys.o)) throw unreadable(tool, "a counter's place", line);
    const label = keys.o.replace(DIRECTION, '');
    const identity = [keys.page, keys.f, keys.l, keys.n, label].join();
    counters.set(identity, {
      kind: KINDS[page],
      module,
      label,
      place: `${basename(keys.f)}:${keys.l}`,
      hits: Number(count) + (counters.get(identity)?.hits ?? 0),
    });
  }
  const found = [...counters.values()];
  const absent = expected.find((kind) => found.every((counter) => counter.kind !== kind));
  if (absent) throw unreadable(tool, `a ${absent} counter`, text);
  return found;
}
