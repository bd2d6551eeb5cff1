import { Random } from '../../refmodel/base/random.js';
import type { Parameter, Schema } from '../../refmodel/base/schema.js';

/** Legal values: all of a short range, and of a long one, small multiples of powers of two. */
function valuesOf({ range, parse, default: usual }: Parameter): unknown[] {
  const limit = 2 * Math.max(64, Number(usual));
  const numbers = Array.from({ length: 65 }, (_, n) => n);
  const sizes = [1, 2, 3, 5, 6, 7].flatMap((odd) => numbers.map((log) => odd * 2 ** log));
  const tried = parse(128) === undefined ? numbers : [0, ...sizes.filter((n) => n <= limit)];
  const legal = [...range.split(' or '), ...tried].map(parse).filter((v) => v !== undefined);
  return [...new Set([usual, ...legal])];
}

/**
 * Draws the options, then walks from the default sizes through legal ones, two parameters a step.
 * Were the options walked too, the walk would settle in the one that leaves most sizes unchecked.
 */
export function randomParams(schema: Schema<Record<string, unknown>>, seed: number) {
  const random = new Random(seed);
  const parameters = Object.entries(schema.parameters) as [string, Parameter][];
  const choices = parameters
    .filter(([, parameter]) => typeof parameter.default === 'number')
    .map(([name, parameter]) => ({ name, values: valuesOf(parameter) }));
  let params: Record<string, unknown> = Object.fromEntries(
    parameters.map(([name, parameter]) => [
      name,
      typeof parameter.default === 'number' ? parameter.default : random.pick(valuesOf(parameter)),
    ]),
  );
  for (let step = 0; step < 5000; step++) {
    const next = { ...params };
    for (const { name, values } of [random.pick(choices), random.pick(choices)]) {
      next[name] = random.pick(values);
    }
    if (schema.conflict?.(next) === undefined) params = next;
  }
  return params;
}
