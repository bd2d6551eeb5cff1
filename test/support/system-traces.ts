import { fileURLToPath } from 'node:url';
import { SystemTrace } from '../../refmodel/workload/system-trace.js';
import { readTextFile } from '../../refmodel/workload/text.js';
import { source } from '../refmodel/workload/samples.js';

/** A recording in test/workloads. */
export const recording = (paging: string): Promise<string> =>
  readTextFile(
    fileURLToPath(new URL(`../workloads/linux-${paging}.system.xz`, import.meta.url)),
    2 ** 27,
  );

/** Its first million lines, less the nine in ten that are the kernel's own accesses. */
export async function shortRecording(paging: string): Promise<string> {
  const lines = (await recording(paging)).split('\n', 1_000_000);
  return `${lines.filter((line) => line[2] !== 's' || line[1] !== ' ').join('\n')}\n`;
}

export const withoutFences = (text: string): string => text.replace(/^fence /gm, '# fence ');

/** The `system` option of a run that replays this text. */
export const replayOf = async (text: string, logDistance = 5) => ({
  trace: await SystemTrace.open(source(text)),
  logDistance,
});

/** Entries written by hand, from the two architectures' manuals. Leaves are the user's. */
const ENTRIES = {
  'x86-48': {
    pointer: (frame: number) => frame * 4096 + 0x27,
    leaf: (frame: number, writable: boolean) => frame * 4096 + (writable ? 0x67 : 0x65),
  },
  sv48: {
    pointer: (frame: number) => frame * 1024 + 1,
    leaf: (frame: number, writable: boolean) => frame * 1024 + (writable ? 0xdf : 0xdb),
  },
};

/**
 * The start of a trace, 10 lines long: ASID 1 runs, and has four read-only pages from 0x20000, at
 * 0x500000. `map` gives the line that maps a page.
 */
export function handMade(paging: keyof typeof ENTRIES) {
  const { pointer, leaf } = ENTRIES[paging];
  const store = (at: number, value: number) => `store ${at.toString(16)} ${value.toString(16)}`;
  const map = (page: number, frame: number, writable = false) =>
    store(0x4000 + 8 * page, leaf(frame, writable));
  const start = [
    'mmugen-system-trace 1',
    `paging ${paging}`,
    ...[1, 2, 3].map((table) => store(table * 4096, pointer(table + 1))),
    ...[0, 1, 2, 3].map((page) => map(0x20 + page, 0x500 + page)),
    'switch 1 1000',
  ];
  return { map, text: (...lines: string[]) => `${[...start, ...lines].join('\n')}\n` };
}
