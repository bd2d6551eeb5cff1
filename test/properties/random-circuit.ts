/** Random clocked circuits, as a block whose model is bigint arithmetic. */
import type { AnyBlock } from '../../cosim/block.js';
import { input, type Module, module, output, type Value } from '../../hdl-gen/index.js';
import { Random } from '../../refmodel/base/random.js';
import { fromBigInt, toBigInt } from '../cosim/engine/blocks.js';
import { Circuit } from './circuit.js';
import { OPERATORS, randomValue, randomWidth, type Term } from './terms.js';

type Widths = Record<string, number>;

interface Built {
  readonly hardware: Module;
  readonly inputs: Widths;
  readonly outputs: Widths;
  step(inputs: Record<string, bigint>): Record<string, bigint>;
  reset(): void;
}

const portsOf = (inputs: Widths, outputs: Widths) =>
  Object.fromEntries([
    ...Object.entries(inputs).map(([key, width]) => [key, input(width)]),
    ...Object.entries(outputs).map(([key, width]) => [key, output(width)]),
  ]);

/** Every operator once, a wire, two registers and a memory, in random order. */
function grow(circuit: Circuit, seed: number): Term[] {
  const { terms } = circuit;
  const { random } = terms;
  const policy = (['one port', 'old', 'new'] as const)[seed % 3];
  const makers = [
    ...Object.values(OPERATORS).map((operator) => () => operator(terms, terms.any())),
    ...[() => circuit.wire('chosen'), () => circuit.memory('words', policy)],
  ];
  const grown = [circuit.register('cleared', true), circuit.register('loaded', false)];
  terms.pool.push(...grown);
  while (makers.length > 0) {
    const term = makers.splice(random.below(makers.length), 1)[0]();
    grown.push(term);
    // Flags would crowd out the vectors, and constants would leave nothing to simulate.
    const dull = term.value.expr.op === 'const' || (term.width === 1 && random.chance(0.7));
    if (!dull) terms.pool.push(term);
  }
  circuit.driveRegisters();
  return grown;
}

/** Every term that was grown is an output, in the port `cSEEDyN`. */
function randomCircuit(seed: number): Built {
  const name = `c${seed}`;
  const given: Record<string, bigint> = {};
  const build = (outputs: Widths) => {
    const random = new Random(seed);
    const inputs = Object.fromEntries(
      [0, 1, 2, 3].map((n) => [`${name}a${n}`, randomWidth(random)]),
    );
    let [circuit, grown] = [undefined as unknown as Circuit, [] as Term[]];
    const hardware = module(name, portsOf(inputs, outputs), (m, ports) => {
      const io = ports as Record<string, Value>;
      circuit = new Circuit(m, random);
      for (const [key, width] of Object.entries(inputs)) {
        circuit.terms.pool.push(circuit.terms.make(io[key], width, () => given[key]));
      }
      grown = grow(circuit, seed);
      for (const [n, key] of Object.keys(outputs).entries()) m.assign(io[key], grown[n].value);
    });
    return { hardware, inputs, circuit, grown };
  };
  // The ports come before the body, so a first build finds their widths.
  const outputs = Object.fromEntries(build({}).grown.map((t, n) => [`${name}y${n}`, t.width]));
  const { hardware, inputs, circuit, grown } = build(outputs);
  return {
    ...{ hardware, inputs, outputs },
    step(values) {
      Object.assign(given, values);
      for (const action of [...circuit.terms.steps, ...circuit.edges]) action();
      return Object.fromEntries(Object.keys(outputs).map((key, n) => [key, grown[n].now]));
    },
    reset() {
      for (const action of circuit.resets) action();
    },
  };
}

/** The circuits of `count` seeds from `first` up, side by side in one block. */
export function randomCircuits(first: number, count: number): AnyBlock {
  const circuits = Array.from({ length: count }, (_, n) => randomCircuit(first + n));
  const inputs: Widths = Object.assign({}, ...circuits.map((circuit) => circuit.inputs));
  const outputs: Widths = Object.assign({}, ...circuits.map((circuit) => circuit.outputs));
  const zeros = (widths: Widths) =>
    Object.fromEntries(Object.entries(widths).map(([key, width]) => [key, fromBigInt(0n, width)]));
  return {
    name: 'circuits',
    hardware: () =>
      module('circuits', portsOf(inputs, outputs), (m, ports) => {
        const io = ports as Record<string, Value>;
        for (const circuit of circuits) {
          const pins = m.instance(circuit.hardware.graph.name, circuit.hardware) as typeof io;
          for (const key of Object.keys(circuit.inputs)) m.assign(pins[key], io[key]);
          for (const key of Object.keys(circuit.outputs)) m.assign(io[key], pins[key]);
        }
      }),
    model() {
      const ports = { inputs: zeros(inputs), outputs: zeros(outputs) };
      const reset = () => {
        for (const circuit of circuits) circuit.reset();
      };
      const step = () => {
        for (const circuit of circuits) {
          const values = Object.keys(circuit.inputs).map((k) => [k, toBigInt(ports.inputs[k])]);
          for (const [key, value] of Object.entries(circuit.step(Object.fromEntries(values)))) {
            ports.outputs[key] = fromBigInt(value, outputs[key]);
          }
        }
      };
      reset();
      return { ...ports, step, reset };
    },
    stimulus: (_, { random }) => ({
      drive(ports) {
        for (const [key, width] of Object.entries(inputs)) {
          ports[key] = fromBigInt(randomValue(random, width), width);
        }
        return random.chance(0.01);
      },
    }),
  };
}
