import { verifyBlock } from '../../../cosim/index.js';
import { elaborate, emitDesign } from '../../../hdl-gen/index.js';

export const filesOf = (definition) => emitDesign(elaborate(definition));
export const textOf = (definition) => filesOf(definition).get(`${definition.graph.name}.sv`);

/** Runs a design against `step`, with every input random in every cycle. */
export async function simulate(definition, step, narrow = (_inputs, _cycle) => {}) {
  const portsOf = (kind) => definition.graph.ports.filter((port) => port.signal.kind === kind);
  const zeros = (kind) => Object.fromEntries(portsOf(kind).map((port) => [port.key, 0]));
  const [inputs, outputs] = [zeros('input'), zeros('output')];
  let cycle = 0;
  const block = {
    name: definition.graph.name,
    hardware: () => definition,
    model: () => ({ inputs, outputs, step: () => step(inputs, outputs), reset() {} }),
    stimulus: (_, { random }) => ({
      drive(into) {
        for (const { key, signal } of portsOf('input')) into[key] = random.bits(signal.width);
        narrow(into, cycle++);
        return false;
      },
    }),
  };
  return verifyBlock(block, { cycles: 5000, quick: true, diagnose: false });
}
