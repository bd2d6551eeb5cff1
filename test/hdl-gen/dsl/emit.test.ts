import { describe, expect, test } from 'vitest';
import {
  bitsFor,
  concat,
  input,
  literal,
  module,
  output,
  pack,
  unpack,
} from '../../../hdl-gen/index.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';
import { filesOf, simulate, textOf } from './simulate.js';

test("the RTL computes at the DSL's widths, whatever the context", async () => {
  const ports = {
    a: input(8),
    b: input(8),
    c: input(8),
    wide: input(16),
    nested: output(8),
    sum: output(16),
    shifted: output(16),
    inverted: output(1),
    middle: output(3),
    grown: output(9),
    swapped: output(16),
    far: output(32),
  };
  const definition = module('widths', ports, (m, io) => {
    const { a, b, c, wide } = io;
    m.assign(io.nested, a.sub(b.add(c)));
    m.assign(io.sum, wide.add(a.add(b).zext(16)));
    m.assign(io.shifted, wide.xor(a.shl(b.low(3)).zext(16)));
    m.assign(io.inverted, a.not().zext(16).lt(wide.shr(7)));
    m.assign(io.middle, a.add(b).bits(5, 3));
    m.assign(io.far, a.zext(40).shl(b.zext(130)).low(32));
    m.assign(io.grown, a.addGrow(b));
    m.assign(io.swapped, pack({ high: 12, low: 4 }, unpack({ low: 4, high: 12 }, wide)));
  });
  await expectCleanFiles(filesOf(definition), 'widths');
  const result = await simulate(definition, ({ a, b, c, wide }, outputs) =>
    Object.assign(outputs, {
      nested: (a - b - c) & 255,
      sum: (wide + ((a + b) & 255)) & 65535,
      shifted: wide ^ ((a << (b & 7)) & 255),
      inverted: Number(255 - a < wide >> 7),
      middle: ((a + b) >> 3) & 7,
      grown: a + b,
      far: b < 32 ? (a << b) >>> 0 : 0,
      swapped: (wide >> 4) | ((wide & 15) << 12),
    }),
  );
  expect(result.failure).toBeUndefined();
});

test('a read of the word being written follows the declared policy', async () => {
  const ports = {
    access: input({ read: 1, readAddress: 2, write: 1, writeAddress: 2, data: 8 }),
    shown: input(1),
    word: output({ old: 8, new: 8 }),
  };
  const definition = module('collide', ports, (m, io) => {
    for (const policy of ['old', 'new'] as const) {
      const word = m.memory(policy, { depth: 4, ...io.access, readDuringWrite: policy });
      m.assign(io.word[policy], word.and(io.shown.repeat(8)));
    }
  });
  await expectCleanFiles(filesOf(definition), 'collide');
  const words = [0, 0, 0, 0];
  const held = { old: 0, new: 0 };
  let collisions = 0;
  const step = (inputs, outputs) => {
    outputs.wordOld = inputs.shown * held.old;
    outputs.wordNew = inputs.shown * held.new;
    if (inputs.accessRead) held.old = words[inputs.accessReadAddress];
    if (inputs.accessWrite) words[inputs.accessWriteAddress] = inputs.accessData;
    if (inputs.accessRead) held.new = words[inputs.accessReadAddress];
    if (held.old !== held.new) collisions++;
  };
  const writeAllFirst = (inputs, cycle) => {
    if (cycle > 4) return;
    Object.assign(inputs, {
      shown: 0,
      accessRead: 1,
      accessWrite: 1,
      accessWriteAddress: cycle % 4,
    });
  };
  const result = await simulate(definition, step, writeAllFirst);
  expect(result.failure).toBeUndefined();
  expect(collisions).toBeGreaterThan(100);
});

describe('names', () => {
  test('an inner name that is reserved, illegal or taken is changed', async () => {
    const definition = module('names', { a: input(2), y: output(10) }, (m, io) => {
      const first = m.wires({ weak: io.a.not(), let: io.a.add(1), '2 odd*/': io.a.sub(1) });
      const second = m.wires({ weak: io.a.xor(1), names: io.a.xor(2) });
      m.assign(io.y, concat(...Object.values(first), ...Object.values(second)));
    });
    expect(textOf(definition)).toContain('{weak_w, let_w, n_2_odd_, weak_w_2, names_2}');
    await expectCleanFiles(filesOf(definition), 'names');
  });

  test('a comment stays a comment, and is no directive', async () => {
    const title = { name: 'notes', description: 'one\nendmodule \\' };
    const definition = module(title, { a: input(1), y: output(1) }, (m, io) => {
      m.comment('verilator lint_off WIDTH\rsynthesis translate_off');
      m.assign(io.y, io.a);
    });
    expect(textOf(definition)).toContain('// - verilator lint_off WIDTH\n');
    await expectCleanFiles(filesOf(definition), 'notes');
  });

  test('modules that are alike share a file, and different namesakes do not', () => {
    const invert = (width) =>
      module('invert', { x: input(width), z: output(width) }, (m, io) =>
        m.assign(io.z, io.x.not()),
      );
    const top = module('top', { a: input(4), y: output(10) }, (m, io) => {
      const parts = Object.entries({ left: 4, right: 4, narrow: 2 }).map(([name, width]) => {
        const { x, z } = m.instance(name, invert(width));
        m.assign(x, io.a.low(width));
        return z;
      });
      m.assign(io.y, concat(...parts));
    });
    expect([...filesOf(top).keys()]).toEqual(['top_invert.sv', 'top_narrow_invert.sv', 'top.sv']);
  });
});

test('an index of no bits leaves no port, signal or literal behind', async () => {
  const ports = { index: input(bitsFor(1)), data: input(4), write: input(1), word: output(4) };
  const definition = module('single', ports, (m, io) => {
    const { last } = m.regs({ last: io.index.width }, { last: 0 });
    m.next(last, io.index);
    const access = { enable: last.eq(io.index), write: io.write, address: last };
    m.assign(io.word, concat(last, m.memory('cell', { depth: 1, data: io.data, ...access })));
  });
  expect(textOf(definition)).not.toMatch(/index|last|\b0'|-1:0/);
  await expectCleanFiles(filesOf(definition), 'single');
});

test("a state machine is printed as a case statement, with the author's names and comments", () => {
  const definition = module('blink', { go: input(1), lit: output(1) }, (m, io) => {
    const state = m.stateMachine('state', ['off', 'warm', 'on']);
    m.wires({ neverRead: io.go.not() });
    m.comment('Lit only once warm.');
    m.assign(io.lit, state.is('on'));
    state.on({
      off: () => m.when(io.go, () => state.goto('warm')),
      warm: () => state.goto('on'),
      on: () => m.when(literal(1, 0), () => state.goto('off')),
    });
  });
  expect(textOf(definition).split(');\n\n')[1]).toBe(`\
  localparam logic [1:0] StateOff  = 2'd0;
  localparam logic [1:0] StateWarm = 2'd1;
  localparam logic [1:0] StateOn   = 2'd2;

  logic [1:0] state_q;

  // Lit only once warm.
  assign lit_o = state_q == StateOn;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      state_q <= StateOff;
    end else begin
      case (state_q)
        StateOff: if (go_i) state_q <= StateWarm;
        StateWarm: state_q <= StateOn;
        default: ;
      endcase
    end
  end

endmodule
`);
});

test('a shared expression is printed once, so the text does not grow exponentially', () => {
  const definition = module('doubling', { a: input(8), y: output(8) }, (m, io) => {
    let value = io.a;
    for (let i = 0; i < 100; i++) value = value.add(value.not().shl(io.a));
    m.assign(io.y, value);
  });
  expect(textOf(definition).length).toBeLessThan(20_000);
});

test('a comparison that cannot vary is folded, so that lint finds none', async () => {
  const definition = module('settled', { a: input(4), y: output(4) }, (m, { a, y }) => {
    const tests = [a.sub(a).le(a), a.leSigned(a).lt(a.any()), a.zext(8).ne(16), a.zext(8).eq(15)];
    m.assign(y, concat(...tests));
  });
  expect(textOf(definition)).toContain("assign y_o = {3'd5, {4'd0, a_i} == 8'd15};");
  await expectCleanFiles(filesOf(definition), 'settled');
});
