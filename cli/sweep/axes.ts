import type { AnyDraft } from '../../cosim/block.js';
import { InputError } from '../../refmodel/base/errors.js';
import { resolveParams } from '../../refmodel/base/schema.js';
import { suggest } from '../../refmodel/base/suggest.js';

const MAX_POINTS = 4096;

/** One `--vary`: a parameter, and the values to try. */
export interface Axis {
  readonly name: string;
  readonly values: readonly unknown[];
}

function parseAxis(text: string, block: AnyDraft): Axis {
  const [name, list] = text.split(/=(.*)/s).map((part) => part.trim());
  const words = list?.split(',').map((word) => word.trim());
  if (!name || !words || words.includes('')) {
    throw new InputError(`--vary takes NAME=A,B,C, such as ways=2,4,8, but was given ${text}`);
  }
  const parameters = new Map(Object.entries(block.schema?.parameters ?? {}));
  const parameter = parameters.get(name);
  if (!parameter) {
    const hint = suggest(name, [...parameters.keys()]);
    throw new InputError(`unknown parameter ${name} of ${block.name}. ${hint}`);
  }
  const alone = { parameters: { [name]: parameter } };
  const values = words.map((word) => resolveParams(alone, { [name]: word })[name]);
  return { name, values: [...new Set(values)] };
}

export function parseAxes(texts: readonly string[], block: AnyDraft): Axis[] {
  if (texts.length === 0) throw new InputError('sweep needs --vary NAME=A,B,C');
  const axes = texts.map((text) => parseAxis(text, block));
  const twice = axes.find(({ name }, i) => axes.findIndex((axis) => axis.name === name) < i);
  if (twice) throw new InputError(`--vary names ${twice.name} twice: list its values in one`);
  const count = axes.reduce((product, { values }) => product * values.length, 1);
  if (count > MAX_POINTS) {
    throw new InputError(`--vary gives ${count} points, and a sweep has at most ${MAX_POINTS}`);
  }
  return axes;
}

/** Every combination of values, the last axis changing fastest. */
export function combinations(axes: readonly Axis[]): Record<string, unknown>[] {
  return axes.reduce<Record<string, unknown>[]>(
    (partial, { name, values }) =>
      partial.flatMap((settings) => values.map((value) => ({ ...settings, [name]: value }))),
    [{}],
  );
}

export const pointName = (varied: Readonly<Record<string, unknown>>): string =>
  Object.entries(varied)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
