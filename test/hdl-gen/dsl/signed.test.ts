/** Each reader of the graph, and each tool, against bigint arithmetic on all operands of 3 bits. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { Aig } from '../../../cosim/mutate/aig.js';
import { describeFault } from '../../../cosim/mutate/describe.js';
import { constantBits, cycleOf } from '../../../cosim/mutate/gates.js';
import { orderedFaults } from '../../../cosim/mutate/sample.js';
import { nodesOf } from '../../../hdl-gen/dsl/traverse.js';
import { Gates } from '../../../hdl-gen/estimate/logic/gates.js';
import { constantWord, operate } from '../../../hdl-gen/estimate/logic/operators.js';
import {
  elaborate,
  input,
  literal,
  module,
  mux,
  output,
  type Value,
  vector,
} from '../../../hdl-gen/index.js';
import { tempFolder } from '../../support/cli.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';
import { filesOf, textOf } from './simulate.js';

const s = (value: number, width = 3) => (value << (32 - width)) >> (32 - width);
const ALL = [0, 1, 2, 3, 4, 5, 6, 7];

type Case = [width: number, (a: Value, b: Value) => Value, (a: number, b: number) => unknown];

const CASES: Case[] = [
  [1, (a, b) => a.ltSigned(b), (a, b) => s(a) < s(b)],
  [1, (a, b) => a.leSigned(b), (a, b) => s(a) <= s(b)],
  [1, (a, b) => a.gtSigned(b), (a, b) => s(a) > s(b)],
  [1, (a, b) => a.geSigned(b), (a, b) => s(a) >= s(b)],
  [3, (a, b) => a.shrSigned(b), (a, b) => s(a) >> b],
  [3, (a) => a.neg(), (a) => -a],
  [3, (a, b) => a.mul(b), (a, b) => a * b],
  [5, (a, b) => a.mulGrow(b.low(2)), (a, b) => a * (b & 3)],
  [6, (a, b) => a.mulGrowSigned(b), (a, b) => s(a) * s(b)],
  [4, (a, b) => a.mulGrowSigned(b.low(1)), (a, b) => s(a) * s(b, 1)],
  // With a constant, which may decide the result.
  ...ALL.flatMap((k): Case[] => [
    [1, (a) => a.ltSigned(s(k)), (a) => s(a) < s(k)],
    [1, (a) => a.leSigned(s(k)), (a) => s(a) <= s(k)],
    [1, (a) => a.gtSigned(s(k)), (a) => s(a) > s(k)],
    [1, (a) => a.geSigned(s(k)), (a) => s(a) >= s(k)],
    [3, (a) => a.shrSigned(k), (a) => s(a) >> k],
    [3, (a) => literal(3, k).shrSigned(a), (a) => s(k) >> a],
    [3, (a) => a.mul(k), (a) => a * k],
    [6, (a) => a.mulGrowSigned(s(k)), (a) => s(a) * s(k)],
  ]),
  // Where SystemVerilog would take the sign or the width from the context.
  [3, (a, b) => a.shrSigned(b).add(b), (a, b) => (s(a) >> b) + b],
  [3, (a, b) => mux(a.lt(b), a.shrSigned(b), b), (a, b) => (a < b ? s(a) >> b : b)],
  [1, (a, b) => a.shrSigned(b).lt(b.shrSigned(a)), (a, b) => ((s(a) >> b) & 7) < ((s(b) >> a) & 7)],
  [1, (a, b) => a.add(b).ltSigned(a.mul(b)), (a, b) => s(a + b) < s(a * b)],
  [6, (a, b) => a.mulGrowSigned(b).sub(a.mulGrow(b)), (a, b) => s(a) * s(b) - a * b],
  [6, (a, b) => a.add(b).mulGrowSigned(b.not()), (a, b) => s(a + b) * s(~b)],
  [6, (a, b) => a.neg().mulGrowSigned(a.shrSigned(b)), (a, b) => s(-a) * (s(a) >> b)],
  [8, (a, b) => a.mulGrowSigned(b).zext(8), (a, b) => (s(a) * s(b)) & 63],
  [2, (a, b) => a.ltSigned(b).mulGrowSigned(a.lt(b)), (a, b) => s(a) < s(b) && a < b],
  [1, (a, b) => a.bit(0).ltSigned(b.bit(0)), (a, b) => s(a, 1) < s(b, 1)],
];

const WIDTH = CASES.reduce((sum, [width]) => sum + width, 0);
const build = (a: Value, b: Value) => vector(CASES.map(([, form]) => form(a, b)));
const definition = module('signs', { a: input(3), b: input(3), y: output(WIDTH) }, (m, io) =>
  m.assign(io.y, build(io.a, io.b)),
);

/** The bits of `y_o`, high first, for each `a` and `b`. */
const truthTable = (bitsOf: (a: number, b: number) => string) =>
  ALL.flatMap((a) => ALL.map((b) => bitsOf(a, b)));
const binary = (value: bigint, width: number) =>
  BigInt.asUintN(width, value).toString(2).padStart(width, '0');
const EXPECTED = truthTable((a, b) =>
  CASES.map(([width, , compute]) => binary(BigInt(Number(compute(a, b))), width))
    .reverse()
    .join(''),
);

describe('signed operators and products are right', () => {
  test('when folded', () => {
    const fold = (a, b) => binary(build(literal(3, a), literal(3, b)).expr.value, WIDTH);
    expect(truthTable(fold)).toEqual(EXPECTED);
  });

  test("in mutate's gates", () => {
    const evaluate = (a, b) => {
      const input = ({ name }) => constantBits(3, BigInt(name === 'a_i' ? a : b));
      const { outputs } = cycleOf(new Aig(), definition.graph, {
        reset: 0,
        input,
        state: () => [],
      });
      return outputs.get('y_o').toReversed().join('');
    };
    expect(truthTable(evaluate)).toEqual(EXPECTED);
  });

  test("in the estimator's gates", () => {
    const [{ value: root }] = definition.graph.items;
    const evaluate = (a, b) => {
      const [gates, words] = [new Gates(), new Map()];
      for (const node of nodesOf([root])) {
        const given =
          node.op === 'signal' && constantWord(3, BigInt(node.signal.name === 'a_i' ? a : b));
        words.set(
          node,
          given ||
            operate(
              gates,
              node,
              node.args.map((arg) => words.get(arg)),
            ),
        );
      }
      return words.get(root).toReversed().join('');
    };
    expect(truthTable(evaluate)).toEqual(EXPECTED);
  });

  test('in Icarus and Yosys, and lint clean', async () => {
    await expectCleanFiles(filesOf(definition), 'signs');
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'signs.sv'), textOf(definition));
    const steps = truthTable((a, b) => `a_i = ${a}; b_i = ${b}; #1 $display("%b", y_o);`);
    const bench = `module bench; logic [2:0] a_i, b_i; wire [${WIDTH - 1}:0] y_o; signs dut (.*);
      initial begin ${steps.join('\n')} end endmodule`;
    writeFileSync(join(cwd, 'bench.sv'), bench);
    await execa('iverilog', ['-g2012', '-o', 'bench', 'bench.sv', 'signs.sv'], { cwd });
    const script = 'read_verilog -sv signs.sv; eval -table a_i,b_i -show y_o';
    for (const [tool, ...args] of [
      ['vvp', 'bench'],
      ['yosys', '-p', script],
    ]) {
      const { stdout } = await execa(tool, args, { cwd });
      expect(stdout.match(new RegExp(`[01]{${WIDTH}}`, 'g')), tool).toEqual(EXPECTED);
    }
  });
});

test("a signed product that is too wide for Verilator's own is extended first", async () => {
  const wide = module('wide', { a: input(300), y: output(600) }, (m, io) =>
    m.assign(io.y, io.a.mulGrowSigned(io.a.not())),
  );
  await expectCleanFiles(filesOf(wide), 'wide');
  expect(literal(300, 3).neg().mulGrowSigned(5).expr.value).toBe(BigInt.asUintN(600, -15n));
});

test('a signed result reaches an instance through a wire', async () => {
  const ports = { x: input([3, 6]), y: output([3, 6]) };
  const child = module('child', ports, (m, io) => m.assign(io.y, io.x));
  const parent = module('parent', { a: input(3), y: ports.y }, (m, { a, y }) => {
    const inner = m.instance('inner', child);
    m.assign(inner.x, [a.shrSigned(a), a.mulGrowSigned(a)]);
    m.assign(y, inner.y);
  });
  expect(textOf(parent)).toContain('assign inner_x_1 = $signed(a_i) * $signed(a_i);');
  await expectCleanFiles(filesOf(parent), 'parent');
});

test.each([
  [1, 'ltSigned', ['a_i < b_i', '$signed(a_i) <= $signed(b_i)', '!($signed(a_i) < $signed(b_i))']],
  [3, 'shrSigned', ['a_i >> b_i', "$unsigned($signed(a_i) >>> (b_i + 3'd1))"]],
  [3, 'mul', ['a_i + b_i', "(a_i * b_i) + 3'd1"]],
  [6, 'mulGrowSigned', ["{3'd0, a_i} * {3'd0, b_i}"]],
])('mutate has faults of %i bits for %s', (width, name, faults) => {
  const one = module('one', { a: input(3), b: input(3), y: output(width) }, (m, io) =>
    m.assign(io.y, io.a[name](io.b)),
  );
  const planted = orderedFaults(elaborate(one), 1).map((fault) => describeFault(fault).after);
  expect(planted).toEqual(expect.arrayContaining(faults));
});
