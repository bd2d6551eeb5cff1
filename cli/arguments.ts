import { InputError } from '../refmodel/base/errors.js';
import { suggest } from '../refmodel/base/suggest.js';
import type { Arguments, Option } from './command.js';

type Options = Readonly<Record<string, Option>>;

const MULTIPLIERS: Readonly<Record<string, number>> = { '': 0, k: 3, m: 6, g: 9 };

/** Reads `1000000`, `1_000_000`, `1e6`, `1M` and `0xf4240`; anything else is NaN. */
function parseCount(text: string): number {
  if (/^0x[\da-f]+$/i.test(text)) return Number(text);
  const match = /^(-?\d+(?:_\d+)*(?:\.\d+(?=[ekmg]))?)(?:e(\d+)|([kmg]?))$/i.exec(text);
  if (!match) return Number.NaN;
  const [, digits, exponent, suffix] = match;
  return Number(`${digits.replaceAll('_', '')}e${exponent ?? MULTIPLIERS[suffix.toLowerCase()]}`);
}

class ParsedArguments implements Arguments {
  constructor(
    readonly positionals: readonly string[],
    private readonly values: ReadonlyMap<string, readonly string[]>,
  ) {}

  has(option: string): boolean {
    return this.values.has(option);
  }

  text(option: string): string | undefined {
    return this.all(option).at(-1);
  }

  all(option: string): readonly string[] {
    return this.values.get(option) ?? [];
  }

  integer(option: string, min: number, max: number): number | undefined {
    const text = this.text(option);
    if (text === undefined) return undefined;
    const value = parseCount(text);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw new InputError(`--${option} must be a whole number from ${min} to ${max}, not ${text}`);
  }

  choice<T extends string>(option: string, values: readonly T[]): T | undefined {
    const text = this.text(option);
    if (text === undefined) return undefined;
    const value = values.find((candidate) => candidate === text);
    if (value !== undefined) return value;
    throw new InputError(`--${option} cannot be ${text}. ${suggest(text, values)}`);
  }
}

function lookUp(flag: string, options: Options): Option {
  if (flag.startsWith('--') && Object.hasOwn(options, flag.slice(2))) return options[flag.slice(2)];
  const flags = Object.keys(options).map((name) => `--${name}`);
  throw new InputError(`unknown option ${flag}. ${suggest(flag, flags)}`);
}

/** Takes `--name value` and `--name=value`. Everything after `--` is positional. */
export function parseArguments(words: readonly string[], options: Options): Arguments {
  const positionals: string[] = [];
  const values = new Map<string, string[]>();
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') positionals.push(...rest.splice(0));
    else if (word === '-' || !word.startsWith('-')) positionals.push(word);
    else {
      const [flag, attached] = word.split(/=(.*)/s) as [string, string?];
      const option = lookUp(flag, options);
      const given = values.get(flag.slice(2)) ?? [];
      values.set(flag.slice(2), given);
      if (option.value === undefined) {
        if (attached !== undefined) throw new InputError(`${flag} takes no value`);
        continue;
      }
      const value = attached ?? (rest[0]?.startsWith('--') ? undefined : rest.shift());
      if (!value) throw new InputError(`${flag} needs a value: ${flag} ${option.value}`);
      if (given.length > 0 && !option.repeatable) throw new InputError(`${flag} is given twice`);
      given.push(value);
    }
  }
  return new ParsedArguments(positionals, values);
}
