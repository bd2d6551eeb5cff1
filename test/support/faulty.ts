import type { AnyBlock } from '../../cosim/block.js';
import { portWidths } from '../../cosim/stimulus.js';
import { Random } from '../../refmodel/base/random.js';
import { resolveParams } from '../../refmodel/base/schema.js';

type Ports = Record<string, number>;
export type Fault = {
  sees?(inputs: Ports): void;
  gives?(outputs: Ports): void;
  settings?: Record<string, unknown>;
};

/** Runs the stimulus on a faulty model alone, as if the RTL had the same fault. */
export function runFaulty(
  block: AnyBlock,
  { sees, gives, settings }: Fault,
  cycles = 30_000,
): string[] {
  const params = resolveParams(block.schema as never, settings) as Ports;
  const cover = (name: string) => ({ name, hits: 0 });
  const ports = portWidths(block.hardware(params).graph.ports);
  const stimulus = block.stimulus(params, { random: new Random(1), ports, cover });
  const model = block.model(params);
  const { inputs } = block.model(params);
  // The bench writes wide ports in place, and a model may hold on to its own arrays.
  Object.assign(inputs, model.inputs);
  const log: string[] = [];
  for (let cycle = 0; cycle < cycles; cycle++) {
    const reset = stimulus.drive(inputs);
    Object.assign(model.inputs, inputs);
    sees?.(model.inputs as Ports);
    model.step();
    gives?.(model.outputs as Ports);
    log.push(...(block.describe?.(params, inputs, model.outputs) ?? []));
    if (reset) model.reset();
    else stimulus.observe?.(inputs, model.outputs);
  }
  return log;
}

export const change = (port: string, to: (ports: Ports) => number) => (ports: Ports) => {
  ports[port] = to(ports);
};
