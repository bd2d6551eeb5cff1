import { open } from 'node:fs/promises';
import { letSignalsIn } from '../../refmodel/base/cleanup.js';
import { openAtomic } from '../../refmodel/base/files.js';
import { idleFailure } from './activity.js';
import type { Failure } from './failure.js';
import type { Layout } from './layout.js';
import type { Packer } from './packer.js';
import { Run } from './run.js';
import { type FrameSink, withSession } from './session.js';
import type { LaunchOptions, Simulator } from './simulator.js';

/**
 * Saves a run's frames, so that many simulators of that layout can be held to them without running
 * the stimulus and the model again. A failure is the stimulus's own, and leaves no file.
 */
export async function recordFrames(
  path: string,
  layout: Layout,
  packer: Packer,
  { cycles, seed }: { readonly cycles: number; readonly seed: number },
): Promise<Failure | undefined> {
  const file = openAtomic(path);
  const sink: FrameSink = {
    closed: false,
    write(bytes) {
      file.write(bytes);
      return letSignalsIn();
    },
    finish: async () => undefined,
  };
  try {
    const outcome = await (await Run.start(layout, packer, sink, seed)).complete(cycles);
    const failure = outcome.failure ?? idleFailure(packer.activity, outcome.cycles);
    if (!failure) file.commit();
    return failure;
  } finally {
    file.abandon();
  }
}

/** Plays a recording to its end, or to the first mismatch or failed assertion. */
export async function playFrames(
  path: string,
  simulator: Simulator,
  options: LaunchOptions,
): Promise<Failure | undefined> {
  const file = await open(path);
  const buffer = new Uint8Array(2 ** 18);
  const play = async (sink: FrameSink): Promise<Failure | undefined> => {
    while (!sink.closed) {
      const { bytesRead } = await file.read(buffer);
      if (bytesRead === 0) break;
      await sink.write(buffer.subarray(0, bytesRead));
    }
    return sink.finish();
  };
  return withSession(simulator, options, play).finally(() => file.close());
}
