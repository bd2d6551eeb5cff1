import type { ResultSink } from '../../cosim/engine/trace-run.js';
import { type RunOptions, type VerifyResult, verifyBlock } from '../../cosim/engine/verify.js';
import { type AtomicFile, openAtomic } from '../../refmodel/host/files.js';
import { InputError } from '../../refmodel/params/errors.js';
import type { Limits } from '../../refmodel/workload/limits.js';
import type { Trace } from '../../refmodel/workload/trace.js';
import type { WorkloadFiles } from '../../refmodel/workload/workload.js';
import { startProgress } from '../progress.js';
import type { SelectedBlock } from '../select.js';

const OFFSETS = Array.from({ length: 4096 }, (_, offset) => offset.toString(16).padStart(3, '0'));

/** A double's `toString(16)` is slow and a bigint's slower, so a page goes in two halves. */
function address(page: number, offset: number): string {
  const high = Math.floor(page / 2 ** 28);
  const low = (page & 0xfffffff).toString(16);
  if (high > 0) return `0x${high.toString(16)}${low.padStart(7, '0')}${OFFSETS[offset]}`;
  return page > 0 ? `0x${low}${OFFSETS[offset]}` : `0x${offset.toString(16)}`;
}

/** The file is opened for its first rows, so that Ctrl-C is not held up while the run is set up. */
function csvResults(path: string, trace: Trace): ResultSink & Omit<AtomicFile, 'write'> {
  let file: AtomicFile | undefined;
  let text = 'va,result\n';
  return {
    commit: () => file?.commit(),
    abandon: () => file?.abandon(),
    add(vpn, offset, result): void {
      const shown = typeof result === 'number' ? address(result, offset) : result;
      text += `${address(trace.unfold(vpn), offset)},${shown}\n`;
    },
    flush(): void {
      file ??= openAtomic(path);
      file.write(text);
      text = '';
    },
  };
}

function limitsOf(params: Record<string, unknown>): Limits {
  const width = (name: string): number | undefined =>
    typeof params[name] === 'number' ? params[name] : undefined;
  return { vaBits: width('vaBits'), paBits: width('paBits'), asidBits: width('asidBits') };
}

async function verifyTrace(
  { block, params, source }: SelectedBlock,
  workload: WorkloadFiles,
  resultsPath: string | undefined,
  options: RunOptions & { readonly rtl?: string },
): Promise<VerifyResult> {
  const progress = startProgress(block.name);
  let results: ReturnType<typeof csvResults> | undefined;
  try {
    progress.update('reading the mapping');
    const { mapping, processes } = await workload.load(limitsOf(params));
    const [{ asid, trace }] = processes;
    results = resultsPath === undefined ? undefined : csvResults(resultsPath, trace);
    const result = await verifyBlock(block, {
      ...options,
      params,
      source,
      trace: { batches: trace, mapping, asid, results },
      onStage: progress.update,
      onProgress: progress.update,
    });
    if (result.ok) results?.commit();
    return result;
  } finally {
    results?.abandon();
    progress.finish();
  }
}

/** For each block, the one result of the trace. */
export async function verifyTraces(
  blocks: readonly SelectedBlock[],
  workload: WorkloadFiles,
  resultsPath: string | undefined,
  options: RunOptions,
  rtl: string | undefined,
): Promise<VerifyResult[][]> {
  if (resultsPath !== undefined && blocks.length > 1) {
    throw new InputError('--results holds the answers of one block: name one BLOCK');
  }
  const unable = blocks.find(({ block }) => !block.trace);
  if (unable) throw new InputError(`${unable.block.name} cannot translate a --trace`);
  const results: VerifyResult[][] = [];
  for (const block of blocks) {
    results.push([await verifyTrace(block, workload, resultsPath, { ...options, rtl })]);
  }
  return results;
}
