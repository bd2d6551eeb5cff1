import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  all,
  concat,
  DesignError,
  enumeration,
  input,
  literal,
  module,
  mux,
  output,
  pack,
  streamIn,
} from '../../../hdl-gen/index.js';

const ports = { a: input(8), b: input(8), wide: input(16), go: input(1), y: output(8) };
const source = readFileSync(import.meta.filename, 'utf8').split('\n');

/** The message, with each line that it cites replaced by the mark at the end of that line. */
function failure(build) {
  try {
    build();
  } catch (error) {
    expect(error).toBeInstanceOf(DesignError);
    return error.message.replace(
      /test\/hdl-gen\/dsl\/checks\.test\.ts:(\d+)/g,
      (_, line) => /\/\/ (\w+)$/.exec(source[line - 1])?.[1] ?? 'UNMARKED',
    );
  }
  throw new Error('the design was accepted');
}

const refusal = (body) => failure(() => module('dut', ports, body));

describe('widths', () => {
  test('operands must match', () => {
    const message = refusal((m, io) => {
      m.assign(io.y, io.a.add(io.wide)); // HERE
    });
    expect(message).toMatch(/^HERE: width mismatch in add: expected 8 bits, got 16/);
  });

  test('an assignment neither cuts nor extends', () => {
    const message = refusal((m, io) => {
      m.assign(io.y, io.a.addGrow(io.b)); // HERE
    });
    expect(message).toMatch(/^HERE: width mismatch in the value of y_o: expected 8 bits, got 9/);
  });

  test.each([
    [(io) => io.a.eq(256), '256 does not fit in 8 bits'],
    [(io) => io.a.add(-1), '-1 does not fit in 8 bits'],
    [(io) => io.a.ltSigned(128), '128 does not fit in 8 bits as a signed number'],
    [(io) => io.a.mulGrowSigned(-129), '-129 does not fit in 8 bits as a signed number'],
    [(io) => io.a.geSigned(io.wide), 'width mismatch in geSigned: expected 8 bits, got 16'],
    [(io) => io.a.mul(io.wide), 'width mismatch in mul: expected 8 bits, got 16'],
    [(io) => io.a.shrSigned(-1), 'cannot shift by -1'],
    [(io) => io.a.low(0).eq(1), '1 does not fit in 0 bits'],
    [(io) => mux(io.go, 1, 2), 'must be a signal, not 1. Give it a width with literal'],
    [(io) => concat(io.a, 1), 'must be a signal, not 1. Give it a width with literal'],
    [(io) => mux(2, io.a, io.b), 'a condition must be a 1-bit signal, not 2'],
    [(io) => mux(io.go, [io.a], [io.a, io.b]), 'length mismatch in an array: expected 1, got 2'],
    [(io) => pack({ x: [8] }, { x: [io.a, io.b] }), 'length mismatch in x: expected 1, got 2'],
    [(io) => io.a.add(0.5), 'a whole number below 2^53, not 0.5'],
    [(io) => io.a.add(undefined), 'not undefined'],
    [(io) => io.a.bits(8, 1), 'bits [8:1] are not within 8 bits'],
    [(io) => io.a.bit(io.b), 'an index: expected 3 bits, got 8'],
    [(io) => io.wide.word(io.go, 6), 'needs a power-of-two width, not 6'],
    [(io) => io.wide.zext(8), 'cannot extend 16 bits to 8'],
    [(io) => io.a.repeat(10_000), 'a width must be a whole number from 0 to 65536'],
    [(io) => mux(io.go, { x: io.a }, { z: io.a }), 'no value for the field x'],
  ])('%s is refused', (build, cause) => {
    expect(refusal((_, io) => build(io))).toContain(cause);
  });

  test.each([
    (m, io) => m.when(io.a, () => {}), // HERE
    (_, io) => mux(io.a, io.a, io.b), // HERE
    (_, io) => all(io.go, io.a), // HERE
    (m, io) => m.assert('holds', io.a), // HERE
  ])('a vector is no condition: %s', (body) => {
    expect(refusal(body)).toMatch(/^HERE: a condition must be 1 bit wide, not 8/);
  });

  test('a JavaScript boolean is no condition', () => {
    expect(refusal((m) => m.when(true, () => {}))).toContain('must be a 1-bit signal, not true');
  });
});

describe('drivers', () => {
  test('an output needs one', () => {
    const message = failure(() => module('dut', ports, () => {})); // HERE
    expect(message).toBe('HERE: y_o has no driver');
  });

  test('so do a wire, a register and the input of an instance', () => {
    const child = module('child', { x: input(1) }, () => {});
    const undriven = (declare) =>
      refusal((m, io) => {
        m.assign(io.y, io.a);
        declare(m);
      });
    expect(undriven((m) => m.declare({ spare: 2 }))).toBe('HERE: spare has no driver'); // HERE
    expect(undriven((m) => m.regs({ idle: 2 }))).toBe('HERE: idle_q has no driver'); // HERE
    expect(undriven((m) => m.instance('u', child))).toBe('HERE: u_x has no driver'); // HERE
  });

  test('two drivers are both cited', () => {
    const message = refusal((m, io) => {
      m.when(io.go, () => m.assign(io.y, io.a)); // FIRST
      m.assign(io.y, io.b); // SECOND
    });
    expect(message).toBe('SECOND: y_o has two drivers: this one always overrides the one at FIRST');
  });

  test('a path without an assignment is a latch', () => {
    const message = refusal((m, io) => {
      m.when(io.go, () => m.assign(io.y, io.a)); // HERE
    });
    expect(message).toMatch(/^HERE: y_o would be a latch/);
  });

  test('so is a branch that leaves a wire out of a long chain, unless it is never taken', () => {
    const build = (gap) => (m, io) => {
      let chain = m.when(io.go, () => m.assign(io.y, 1)).elseWhen(gap(io), () => {});
      for (let i = 0; i < 100; i++) chain = chain.elseWhen(io.a.le(i), () => m.assign(io.y, i));
      chain.otherwise(() => m.assign(io.y, 0));
    };
    expect(refusal(build((io) => io.b.any()))).toContain('y_o would be a latch');
    expect(() =>
      module(
        'dut',
        ports,
        build(() => 0),
      ),
    ).not.toThrow();
  });

  test('a state machine needs a default only if it leaves a state out', () => {
    const build = (states) => (m, io) => {
      const state = m.stateMachine('state', ['one', 'two', 'three']);
      state.goto('two');
      state.on(Object.fromEntries(states.map((name, i) => [name, () => m.assign(io.y, i)])));
    };
    expect(refusal(build(['one', 'two']))).toContain('y_o would be a latch');
    expect(() => module('dut', ports, build(['one', 'two', 'three']))).not.toThrow();
  });

  test.each([
    [(m, io) => m.assign(io.a, io.b), 'a_i is an input, which cannot be driven'],
    [(m, io) => m.next(io.y, io.b), 'y_o is an output: use assign'],
    [(m, io) => m.assign(m.regs({ r: 8 }).r, io.b), 'r_q is a register: use next'],
    [(m) => m.regs({ r: [8, 8] }, { r: [1] }), 'length mismatch in r: expected 2, got 1'],
    [(m) => m.next(m.regs({ r: [8] }).r, [1, 2]), 'length mismatch in an array: expected 1, got 2'],
    [(m, io) => m.assign(io.y.low(4), 0), 'only a whole signal can be driven'],
    [(m, io) => m.regs({ r: 8 }, { r: io.a }), 'the reset value of r_q must be a constant'],
  ])('%s is refused', (body, cause) => {
    expect(refusal(body)).toContain(cause);
  });
});

describe('loops', () => {
  test('every signal on the loop is cited', () => {
    const message = refusal((m, io) => {
      const { back } = m.declare({ back: 8 });
      m.assign(io.y, back.add(io.a)); // FIRST
      m.assign(back, io.y.not()); // SECOND
    });
    expect(message).toBe('FIRST: combinational loop: y_o (FIRST) <- back (SECOND) <- y_o');
  });

  const feedBack = (child) => (m, io) => {
    const inner = m.instance('inner', child);
    m.assign(inner.x, inner.z);
    m.assign(io.y, inner.z);
  };
  const childPorts = { x: input(8), z: output(8) };

  test('a loop is found through an instance', () => {
    const wire = module('child', childPorts, (m, io) => m.assign(io.z, io.x.not()));
    expect(refusal(feedBack(wire))).toMatch(/combinational loop: inner_z .* <- inner_x/);
  });

  test('a register in the instance breaks it', () => {
    const delay = module('child', childPorts, (m, io) => {
      const { held } = m.regs({ held: 8 });
      m.next(held, io.x);
      m.assign(io.z, held);
    });
    expect(() => module('dut', ports, feedBack(delay))).not.toThrow();
  });
});

test("a module cannot read its parent's signal", () => {
  const message = refusal((_, outer) => {
    module('child', { z: output(8) }, (m, io) => {
      m.assign(io.z, outer.a); // HERE
    });
  });
  expect(message).toMatch(/^HERE: a_i, declared at \w+, is not a signal of child/);
});

describe('names', () => {
  test.each([
    [{ end: input(1) }, 'a port cannot be named end: SystemVerilog reserves the word'],
    [{ 'a b': input(1) }, 'a port cannot be named "a b"'],
    [{ clk: input(1) }, 'two ports are named clk_i'],
    [{ req: streamIn({ x: 1 }), reqX: input(1) }, 'two ports are named req_x_i'],
    [{ a: 8 }, 'port a must come from input, output, streamIn or streamOut'],
  ])('ports %j are refused', (given, cause) => {
    expect(failure(() => module('dut', given, () => {}))).toContain(`HERE: ${cause}`); // HERE
  });

  test('so are a reserved module name, a repeated member and an unknown state', () => {
    expect(failure(() => module('table', {}, () => {}))).toContain('module cannot be named table');
    expect(failure(() => enumeration('Op', ['a', 'a']))).toContain('two members named a');
    expect(refusal((m) => m.stateMachine('s', ['a', 'b']).goto('c'))).toContain('no state c');
  });
});

test('a memory with two ports must say what a read of the written word returns', () => {
  const message = refusal((m, io) => {
    const address = literal(2, 0);
    const access = { read: io.go, write: io.go, readAddress: address, writeAddress: address };
    m.memory('words', { depth: 4, data: io.a, ...access });
  });
  expect(message).toContain("must declare readDuringWrite: 'old' or 'new'");
});
