import { Environment } from '../../../cosim/kit/environment.js';
import type { CoverPoint, PortWidths } from '../../../cosim/stimulus.js';
import { Random } from '../../../refmodel/base/random.js';

// biome-ignore lint/suspicious/noExplicitAny: a port is a number or an array, by its name
export type Ports = any;

const zeros = (widths: Record<string, number>): Ports =>
  Object.fromEntries(
    Object.entries(widths).map(([key, bits]) => [
      key,
      bits > 53 ? new Uint32Array(Math.ceil(bits / 32)) : 0,
    ]),
  );

/** An environment around ports that a test works itself. Add the components, then call `cycle`. */
export function harness(ports: PortWidths, seed = 1) {
  const points = new Map<string, CoverPoint>();
  const cover = (name: string) => points.set(name, { name, hits: 0 }).get(name) as CoverPoint;
  const env = new Environment<Ports, Ports>({ random: new Random(seed), ports, cover });
  const [inputs, outputs] = [zeros(ports.inputs), zeros(ports.outputs)];
  let stimulus: ReturnType<typeof env.stimulus>;
  /** `block` sets the outputs. Returns whether the cycle was a reset. */
  function cycle(block: () => unknown = () => {}): boolean {
    stimulus ??= env.stimulus();
    const reset = stimulus.drive(inputs) === true;
    block();
    if (!reset) stimulus.observe(inputs, outputs);
    return reset;
  }
  const repeat = (cycles: number, block?: () => unknown) => {
    for (let n = 0; n < cycles; n++) cycle(block);
  };
  /** Keeps the rates that the test sets from now on. */
  const freeze = () => {
    env.retune();
    env.nextPhase = Number.POSITIVE_INFINITY;
  };
  return { env, inputs, outputs, points, cycle, repeat, freeze };
}
