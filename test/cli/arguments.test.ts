import { expect, test } from 'vitest';
import { parseArguments } from '../../cli/arguments.js';
import { InputError } from '../../refmodel/base/errors.js';

const OPTIONS = {
  cycles: { value: 'N', help: '' },
  sim: { value: 'NAME', help: '' },
  set: { value: 'NAME=VALUE', repeatable: true, help: '' },
  synth: { help: '' },
};
const parse = (line: string) => parseArguments(line.split(' '), OPTIONS);

test('options go anywhere, in either form, and -- ends them', () => {
  const args = parse('a --set x=1 --synth b --set=y=2 --sim - -- --cycles c');
  expect(args.positionals).toEqual(['a', 'b', '--cycles', 'c']);
  expect(args.all('set')).toEqual(['x=1', 'y=2']);
  expect([args.has('synth'), args.has('cycles'), args.text('sim')]).toEqual([true, false, '-']);
});

test.each(['1500000', '1_500_000', '1.5e6', '1.5M', '1500k', '0x16E360'])('%s is a count', (text) =>
  expect(parse(`--cycles ${text}`).integer('cycles', 1, 1e9)).toBe(1_500_000),
);

test.each(['0', '-5', '2G', '1.5', '1.000', '1,000', '12abc', 'Infinity'])(
  '%s is refused as a count',
  (text) =>
    expect(() => parse(`--cycles ${text}`).integer('cycles', 1, 1e9)).toThrow(
      new InputError(`--cycles must be a whole number from 1 to 1000000000, not ${text}`),
    ),
);

test.each([
  ['--cylces 5', 'unknown option --cylces. Did you mean --cycles?'],
  ['-synth', 'unknown option -synth. Did you mean --synth?'],
  ['--cycles', '--cycles needs a value: --cycles N'],
  ['--cycles --synth', '--cycles needs a value: --cycles N'],
  ['--cycles=', '--cycles needs a value: --cycles N'],
  ['--cycles 1 --cycles 2', '--cycles is given twice'],
  ['--synth=no', '--synth takes no value'],
  ['--sim icarsu', '--sim cannot be icarsu. Did you mean icarus?'],
])('%s', (line, message) => {
  expect(() => parse(line).choice('sim', ['verilator', 'icarus'])).toThrow(new InputError(message));
});
