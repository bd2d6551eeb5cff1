import type { BenchOptions, Speeds } from '../../cosim/engine/bench.js';
import { ToolError } from '../../refmodel/base/errors.js';
import { revive, type SentError, startWorker } from '../worker-process.js';

export interface RoundJob {
  readonly source: string;
  readonly params: Record<string, unknown>;
  readonly options: BenchOptions;
}

/** `failed` is the headline of a failed check. */
export type Round = Speeds | { readonly failed: string };
export type RoundMessage = Round | { readonly error: SentError };

/** Times each way of running once, in a new process: `verify` starts with nothing compiled too. */
export async function timeRound(job: RoundJob): Promise<Round> {
  const worker = startWorker(new URL('./worker.js', import.meta.url));
  const messages = worker.getEachMessage() as AsyncIterable<RoundMessage>;
  worker.sendMessage(job).catch(() => {});
  for await (const message of messages) {
    worker.kill();
    if ('error' in message) throw revive(message.error, job.source);
    return message;
  }
  const { signal, exitCode } = await worker;
  throw new ToolError(
    `the process that timed ${job.source} died (${signal ?? `exit code ${exitCode}`})`,
  );
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
