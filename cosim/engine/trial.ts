import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { input, module, output } from '../../hdl-gen/index.js';
import { ToolError } from '../../refmodel/base/errors.js';
import { type AnyBlock, defineBlock } from '../block.js';
import { buildSimulator, prepareSubject, type SimulatorName } from './subject.js';
import { verifyBuilt } from './verify.js';

class DelayModel {
  readonly inputs = { data: 0 };
  readonly outputs = { late: 0 };
  private held = 0;

  step(): void {
    this.outputs.late = this.held;
    this.held = this.inputs.data;
  }

  reset(): void {
    this.held = 0;
  }
}

/** One register, with a cover point so that Verilator's counters are read too. */
const delay = (moduleName: string): AnyBlock =>
  defineBlock({
    name: 'trial',
    hardware: () =>
      module(moduleName, { data: input(8), late: output(8) }, (m, { data, late }) => {
        const { held } = m.regs({ held: 8 }, { held: 0 });
        m.next(held, data);
        m.assign(late, held);
        m.cover('odd', held.low(1));
      }),
    model: () => new DelayModel(),
    stimulus: (_, { random }) => ({
      drive(inputs) {
        inputs.data = random.bits(8);
        return false;
      },
    }),
  });

/** Builds and runs a tiny design as `verify` would. Throws if that fails. */
export async function trySimulator(simulator: SimulatorName): Promise<void> {
  // A new name each time, since a simulator from the cache would say nothing of today's tools.
  const subject = await prepareSubject(delay(`trial_${randomUUID().replaceAll('-', '')}`));
  const built = await buildSimulator(subject.rtl, { simulator });
  try {
    const options = { simulator, cycles: 100, diagnose: false };
    const { failure, coverage } = await verifyBuilt(subject, built, options);
    const fault = failure?.message ?? coverage.missed.map((name) => `${name} was missed`).at(0);
    if (fault) throw new ToolError(`${built.tool} ran a correct design wrongly: ${fault}`);
  } finally {
    await rm(built.folder, { recursive: true, force: true });
  }
}
