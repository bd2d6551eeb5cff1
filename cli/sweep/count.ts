import { type AnyDraft, requireParts } from '../../cosim/block.js';
import { guardPortNames } from '../../cosim/engine/port-names.js';
import { CheckFailure, portWidths } from '../../cosim/stimulus.js';
import { InputError } from '../../refmodel/base/errors.js';
import { Random } from '../../refmodel/base/random.js';
import type { Limits } from '../../refmodel/workload/limits.js';
import type { WorkloadFiles } from '../../refmodel/workload/workload.js';

const PATIENCE_CYCLES = 4_000_000;

/** What a block's trace bench counts when it drives the model alone, with no RTL beside it. */
export async function countOnTrace(
  block: AnyDraft,
  params: Record<string, unknown>,
  workload: WorkloadFiles,
): Promise<Record<string, number>> {
  if (!block.trace) throw new InputError(`${block.name} cannot translate a --trace`);
  requireParts(block, 'model');
  const { mapping, processes } = await workload.load(params as Limits);
  const [{ asid, trace }] = processes;
  let waited = 0;
  const answered = (): void => {
    waited = 0;
  };
  const ports = portWidths(block.hardware(params).graph.ports);
  const context = { random: new Random(1), ports, mapping, asid, answered };
  const stimulus = block.trace.stimulus(params, context);
  const model = block.model(params);
  const checkNames = guardPortNames(model);
  const drain = (): void => {
    while (!stimulus.idle) {
      if (++waited > PATIENCE_CYCLES) {
        throw new CheckFailure(`an access had no answer in ${PATIENCE_CYCLES} cycles`);
      }
      const reset = stimulus.drive(model.inputs);
      model.step();
      if (reset) model.reset();
      else stimulus.observe?.(model.inputs, model.outputs);
    }
    checkNames();
  };
  drain();
  for await (const batch of trace) {
    if (batch.count > 0) stimulus.feed(batch);
    drain();
  }
  return stimulus.statistics();
}
