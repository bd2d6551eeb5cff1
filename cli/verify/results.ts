import type { ResultSink } from '../../cosim/engine/trace-run.js';
import { type AtomicFile, openAtomic } from '../../refmodel/base/files.js';

export type CsvResults = ResultSink & Omit<AtomicFile, 'write'>;

const OFFSETS = Array.from({ length: 4096 }, (_, offset) => offset.toString(16).padStart(3, '0'));

/** A double's `toString(16)` is slow and a bigint's slower, so a page goes in two halves. */
function address(page: number, offset: number): string {
  const high = Math.floor(page / 2 ** 28);
  const low = (page & 0xfffffff).toString(16);
  if (high > 0) return `0x${high.toString(16)}${low.padStart(7, '0')}${OFFSETS[offset]}`;
  return page > 0 ? `0x${low}${OFFSETS[offset]}` : `0x${offset.toString(16)}`;
}

/** The file is opened for its first rows, so that Ctrl-C is not held up while the run is set up. */
export function csvResults(path: string, unfold: (vpn: number) => number): CsvResults {
  let file: AtomicFile | undefined;
  let text = 'va,result\n';
  return {
    commit: () => file?.commit(),
    abandon: () => file?.abandon(),
    add(vpn, offset, result): void {
      const shown = typeof result === 'number' ? address(result, offset) : result;
      text += `${address(unfold(vpn), offset)},${shown}\n`;
    },
    flush(): void {
      file ??= openAtomic(path);
      file.write(text);
      text = '';
    },
  };
}
