import { CheckFailure } from '../stimulus.js';
import type { Environment } from './environment.js';

/**
 * Holds some 32-bit `count*` outputs to the bench's own tally of the events, which is returned with a
 * place for each. Add it before whatever tallies, as an event shows in the next cycle.
 */
export function checkCounters<I, O>(
  env: Environment<I, O>,
  ports: readonly (keyof O & string)[],
): Uint32Array {
  const tally = new Uint32Array(ports.length);
  if (!ports.some((port) => port in env.ports.outputs)) return tally;
  env.add({
    observe(_: I, outputs: O): void {
      const wrong = ports.findIndex((port, index) => outputs[port] !== tally[index]);
      if (wrong < 0) return;
      const port = ports[wrong];
      throw new CheckFailure(
        `the counter ${port} is ${outputs[port]} after ${tally[wrong]} events`,
      );
    },
    reset: () => void tally.fill(0),
  });
  return tally;
}
