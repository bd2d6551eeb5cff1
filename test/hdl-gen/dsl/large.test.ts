import { expect, test } from 'vitest';
import { firstOf, input, literal, module, output } from '../../../hdl-gen/index.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';
import { largeBlock } from './large.js';
import { expectNoOverflow, expectRightRtl } from './large-checks.js';
import { filesOf, textOf } from './simulate.js';

test('long tables, chains and concatenations are right, in RTL that all tools read', () =>
  expectRightRtl(200));

test.each(['table', 'registerChain', 'registerNest', 'wires'])(
  '%s of 4,000 overflows no stack',
  (name) => expectNoOverflow(4000, name),
);

test('a table is printed as a case statement', async () => {
  const definition = module('squares', { a: input(4), y: output(7) }, (m, io) => {
    const cases = Array.from({ length: 9 }, (_, i) => [io.a.eq(i + 1), (i + 1) ** 2] as const);
    m.comment('Of a digit.');
    m.assign(io.y, firstOf(cases, literal(7, 0)));
  });
  expect(textOf(definition)).toContain(`
  // Of a digit.
  always_comb begin
    case (a_i)
      4'd1: y_o = 7'd1;
      4'd2: y_o = 7'd4;
`);
  expect(textOf(definition)).toContain(`
      4'd9: y_o = 7'd81;
      default: y_o = 7'd0;
    endcase
  end
`);
  await expectCleanFiles(filesOf(definition), 'squares');
});

test('the widest constant is read by all tools', async () => {
  await expectCleanFiles(filesOf(largeBlock(8192, ['constant']).hardware()), 'large_forms');
});
