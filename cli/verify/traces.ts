import { type RunOptions, type VerifyResult, verifyBlock } from '../../cosim/engine/verify.js';
import { InputError } from '../../refmodel/base/errors.js';
import type { Limits } from '../../refmodel/workload/limits.js';
import type { WorkloadFiles } from '../../refmodel/workload/workload.js';
import { type Progress, startProgress } from '../progress.js';
import type { SelectedBlock } from '../select.js';
import { type CsvResults, csvResults } from './results.js';

function limitsOf(params: Record<string, unknown>): Limits {
  const width = (name: string): number | undefined =>
    typeof params[name] === 'number' ? params[name] : undefined;
  return { vaBits: width('vaBits'), paBits: width('paBits'), asidBits: width('asidBits') };
}

export type TraceOptions = RunOptions & { readonly rtl?: string };

/** Runs one trace of either kind, and keeps its `--results` only if it passes. */
export async function verifyWithResults(
  { block, params, source }: SelectedBlock,
  options: TraceOptions,
  results: CsvResults | undefined,
  progress: Progress,
): Promise<VerifyResult> {
  try {
    const stages = { onStage: progress.update, onProgress: progress.update };
    const result = await verifyBlock(block, { ...options, ...stages, params, source });
    if (result.ok) results?.commit();
    return result;
  } finally {
    results?.abandon();
  }
}

async function verifyTrace(
  selected: SelectedBlock,
  workload: WorkloadFiles,
  resultsPath: string | undefined,
  options: TraceOptions,
): Promise<VerifyResult> {
  const progress = startProgress(selected.block.name);
  try {
    progress.update('reading the mapping');
    const { mapping, processes } = await workload.load(limitsOf(selected.params));
    const [{ asid, trace: batches }] = processes;
    const results =
      resultsPath === undefined ? undefined : csvResults(resultsPath, (vpn) => batches.unfold(vpn));
    const trace = { batches, mapping, asid, results };
    return await verifyWithResults(selected, { ...options, trace }, results, progress);
  } finally {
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
