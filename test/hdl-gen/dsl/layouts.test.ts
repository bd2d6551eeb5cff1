import { expect, test } from 'vitest';
import {
  all,
  any,
  concat,
  firstOf,
  input,
  literal,
  module,
  mux,
  oneHotMux,
  output,
  pack,
  unpack,
  widthOf,
} from '../../../hdl-gen/index.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';
import { filesOf, simulate } from './simulate.js';

const numberOf = ({ expr }) => Number(expr.value);

test('an array is packed with item 0 lowest, and unpacked as an array', () => {
  const layout = { ways: [4, { tags: [4, 4] }], none: [] };
  const packed = pack(layout, { ways: [1, { tags: [2, 3] }], none: [] });
  expect([widthOf(layout), numberOf(packed)]).toEqual([12, 0x321]);
  const { ways, none } = unpack(layout, 0x321);
  expect([numberOf(ways[0]), ways[1].tags.map(numberOf), none]).toEqual([1, [2, 3], []]);
});

test('the items of nested arrays have names and keys of their own', () => {
  const grid = input(Array(12).fill(Array(12).fill(1)));
  const { graph } = module('dut', { grid, way: input([{ tag: 1 }]), l1: input([1]) }, () => {});
  const keys = Object.fromEntries(graph.ports.map(({ signal, key }) => [signal.name, key]));
  expect(new Set(Object.values(keys)).size).toBe(146);
  expect(keys).toMatchObject({
    grid_1_11_i: 'grid111',
    grid_11_1_i: 'grid_11_1_i',
    way_0_tag_i: 'way0Tag',
    l1_0_i: 'l10',
  });
});

test('arrays pass through instances, registers, multiplexers and a masked memory', async () => {
  const Pair = [4, 4];
  const swap = module('swap', { x: input(Pair), z: output(Pair) }, (m, io) =>
    m.assign(io.z, io.x.toReversed()),
  );
  const ports = { a: input([Pair]), go: input(1), held: output(Pair), word: output({ of: Pair }) };
  const definition = module('pairs', ports, (m, io) => {
    const inner = m.instance('inner', swap);
    m.assign(inner.x, io.a[0]);
    const { held, age } = m.regs({ held: Pair, age: 2 }, { held: [3, 9], age: 0 });
    m.next(held, mux(io.go, [5, inner.z[1]], [inner.z[0], 6]));
    m.assign(io.held, held);
    m.when(age.ne(2), () => m.next(age, age.add(1)));
    const word = m.memory('cell', {
      ...{ depth: 1, read: 1, readAddress: 0, write: 1, writeAddress: 0, readDuringWrite: 'new' },
      data: m.wires({ data: { of: inner.z } }).data,
      mask: { of: [15, any(io.go, age.eq(0)).repeat(4)] },
    });
    m.assign(io.word, mux(age.eq(0), 0, word));
  });
  await expectCleanFiles(filesOf(definition), 'pairs');
  let [held, word, first] = [[3, 9], [0, 0], true];
  const result = await simulate(definition, ({ a00, a01, go }, outputs) => {
    [outputs.held0, outputs.held1, outputs.wordOf0, outputs.wordOf1] = [...held, ...word];
    held = go ? [5, a00] : [a01, 6];
    word = [a01, go || first ? a00 : word[1]];
    first = false;
  });
  expect(result.failure).toBeUndefined();
});

test('a plain number stands wherever the width is known', () => {
  const nine = literal(4, 9);
  const values = [
    [all(1, 1n), any(0, 0), mux(1, 3, nine), mux(0, 3, nine)],
    [
      firstOf(
        [
          [0, nine],
          [1, 4],
        ],
        5,
      ),
      oneHotMux(2, [nine, 6]),
      nine.shr(1n),
      nine.bit(3n),
    ],
  ];
  expect(values.flat().map(numberOf)).toEqual([1, 0, 3, 9, 4, 6, 4, 1]);
  const { graph } = module('dut', { y: output(4) }, (m, io) => {
    m.when(0, () => m.assign(io.y, 1)).elseWhen(1, () => m.assign(io.y, 2));
    m.assert('holds', 1);
    m.cover('never', 0);
    m.memory('words', { depth: 4, data: nine, mask: 3, enable: 1, write: 0, address: 2 });
  });
  const driven = graph.items.flatMap((item) =>
    item.kind === 'assignment' ? [[item.target.name, Number(item.value.value)]] : [],
  );
  expect(Object.fromEntries(driven)).toEqual({
    ...{ y_o: 2, words_req: 1, words_write: 0 },
    ...{ words_addr: 2, words_wdata: 9, words_wmask: 3 },
  });
});

test('a value of no bits takes part in every operation, as 0', () => {
  const none = literal(0, 0);
  const results = (names, operand) =>
    names
      .split(' ')
      .map((name) => none[name](operand))
      .map((v) => `${v.width}'d${numberOf(v)}`);
  const wrapping = 'add sub mul mulGrow mulGrowSigned and or xor shl shr shrSigned not neg';
  for (const operand of [1, none])
    expect(new Set(results(wrapping, operand))).toEqual(new Set(["0'd0"]));
  for (const operand of [0, none]) {
    expect(new Set(results('eq le ge leSigned geSigned all', operand))).toEqual(new Set(["1'd1"]));
    expect(new Set(results('ne lt gt ltSigned gtSigned any parity addGrow', operand))).toEqual(
      new Set(["1'd0"]),
    );
  }
  expect(results('addGrow', 1)).toEqual(["1'd1"]);
  expect(results('zext sext resize', 3)).toEqual(["3'd0", "3'd0", "3'd0"]);
  const five = literal(3, 5);
  const others = [
    five.shrSigned(none),
    five.mulGrowSigned(none),
    none.mulGrow(five),
    concat(none, five),
  ];
  expect(others.map(numberOf)).toEqual([5, 0, 0, 5]);
  expect([mux(1, 1, none), pack([0], [1]), none.word(none, 0)].map((v) => v.width)).toEqual([
    0, 0, 0,
  ]);
});
