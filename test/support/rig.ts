import { expect } from 'vitest';
import type { AnyBlock } from '../../cosim/block.js';
import { widthsOf } from '../../cosim/engine/layout.js';
import { buildSimulator, prepareSubject } from '../../cosim/engine/subject.js';
import { type RunOptions, type VerifyResult, verifyBuilt } from '../../cosim/engine/verify.js';

/** Each `yield` ends a cycle, whose outputs can then be read. Yielding true resets in that cycle. */
export type Cycles<T = void> = Generator<boolean | undefined, T, void>;
export type Script<I, O> = (inputs: I, outputs: O) => Cycles;

/** A block's RTL in one configuration, built once for many runs. */
export async function buildRig<I, O>(block: AnyBlock, settings = {}, quick = false) {
  const subject = await prepareSubject(block, settings);
  const simulator = await buildSimulator(subject.rtl, { quick });
  const { params } = subject;

  async function passes(options: RunOptions, tested = block): Promise<VerifyResult> {
    const result = await verifyBuilt({ ...subject, block: tested }, simulator, {
      diagnose: false,
      ...options,
    });
    expect(result.failure).toBeUndefined();
    return result;
  }

  /** The script reads the model's outputs, and the RTL must give the same ones in every cycle. */
  async function script(steps: Script<I, O>): Promise<void> {
    const rehearsal = block.model(params);
    let cycles = 0;
    for (const reset of steps(rehearsal.inputs as I, rehearsal.outputs as O)) {
      rehearsal.step();
      if (reset) rehearsal.reset();
      cycles++;
    }
    const model = block.model(params);
    const run = steps(model.inputs as I, model.outputs as O);
    const stimulus = () => ({ drive: () => run.next().value === true });
    const result = await passes({ cycles }, { ...block, model: () => model, stimulus });
    expect(result.cycles).toBe(cycles);
  }

  const operations = Object.entries(block.hardware(params).graph.operations);
  const latencies = Object.fromEntries(operations.map(([name, { cycles }]) => [name, cycles]));
  return { params, ports: widthsOf(simulator.layout), passes, script, latencies };
}

export type Rig<I, O> = Awaited<ReturnType<typeof buildRig<I, O>>>;

export const missedPoints = (result: VerifyResult): string[] =>
  result.coverPoints.filter((point) => point.hits === 0).map((point) => point.name);
