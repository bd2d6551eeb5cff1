import { describe, expect, it } from 'vitest';
import type { AnyBlock } from '../../../cosim/block.js';
import { verifyBlock } from '../../../cosim/engine/verify.js';
import { CheckFailure } from '../../../cosim/stimulus.js';
import { InputError } from '../../../refmodel/base/errors.js';
import {
  type AdderBlock,
  adder,
  editedAdder,
  fromBigInt,
  meddled,
  rotator,
  rotatorOf,
  toBigInt,
  WIDTHS,
} from './blocks.js';

const short = { cycles: 5000, quick: true, diagnose: false };

/** The block with a model that `meddle` corrupts after each step. */
function withBadModel(
  block: AnyBlock | AdderBlock,
  meddle: (outputs: Record<string, number | Uint32Array>, cycle: number) => void,
): AnyBlock {
  const original = block as AnyBlock;
  return {
    ...original,
    model(params) {
      const model = original.model(params);
      let cycle = 0;
      const step = () => {
        model.step();
        meddle(model.outputs, ++cycle);
      };
      return { inputs: model.inputs, outputs: model.outputs, step, reset: () => model.reset() };
    },
  };
}

describe.each(['verilator', 'icarus'] as const)('ports under %s', (simulator) => {
  it.each([true, false])('round-trips every bit of every width (in place: %s)', async (inPlace) => {
    const result = await verifyBlock(rotatorOf(inPlace), { ...short, cycles: 1500, simulator });
    expect(result).toMatchObject({ ok: true, cycles: 1500 });
  });

  it.each(WIDTHS)('compares the top bit of a %i-bit output', async (width) => {
    const top = 1n << BigInt(width - 1);
    const block = withBadModel(rotator, (outputs, cycle) => {
      if (cycle === 2)
        outputs[`y${width}`] = fromBigInt(toBigInt(outputs[`y${width}`]) ^ top, width);
    });
    // In cycle 2 the walking one is at bit 1, so it comes out at bit 2.
    const rtl = width > 2 ? 4n : 0n;
    expect((await verifyBlock(block, { ...short, simulator })).failure).toMatchObject({
      kind: 'mismatch',
      cycle: 2,
      signal: `y${width}_o`,
      rtl: `0x${rtl.toString(16)}`,
      model: `0x${(rtl ^ top).toString(16)}`,
    });
  });
});

describe('a value that does not fit its port', () => {
  it.each([
    ['a1', 2],
    ['a1', true],
    ['a1', undefined],
    ['a31', 2 ** 31],
    ['a31', 0.5],
    ['a32', -1],
    ['a32', 2 ** 32],
    ['a33', 2 ** 33],
    ['a33', -1],
    ['a33', Number.NaN],
    ['a53', 2 ** 53],
    ['a53', 2 ** 40 + 0.5],
    ['a53', 1n],
    ['a65', Uint32Array.of(0, 0, 2)],
    ['a65', Uint32Array.of(0, 0)],
    ['a512', 0],
    ['a512', undefined],
    ['none', 1],
  ])('is refused: %s = %s', async (port, value) => {
    const block = meddled(rotator, (inputs, cycle) => {
      if (cycle === 3) inputs[port] = value;
      return false;
    });
    const run = verifyBlock(block, short);
    await expect(run).rejects.toThrow(InputError);
    await expect(run).rejects.toThrow(
      new RegExp(`^the input ${port} .* port ${port}_i.*after 2 cycles`),
    );
  });

  it("is refused in the model's outputs", async () => {
    const block = withBadModel(adder, (outputs, cycle) => {
      if (cycle === 9) outputs.count += 64;
    });
    await expect(verifyBlock(block, short)).rejects.toThrow(
      /output count is \d+.*6-bit port count_o/,
    );
  });
});

it('refuses a bit set in place above a wide port', async () => {
  const block = meddled(rotator, (inputs, cycle) => {
    if (cycle === 3) (inputs.a129 as Uint32Array)[4] = 2;
    return false;
  });
  await expect(verifyBlock(block, short)).rejects.toThrow('a129 has bits set above the port');
});

describe('verifyBlock', () => {
  it("passes through resets, and counts the stimulus's and the design's cover points", async () => {
    const result = await verifyBlock(adder, { cycles: 200_000 });
    expect(result).toMatchObject({ name: 'adder', ok: true, cycles: 200_000, seed: 1 });
    expect(result.coverage).toEqual({ hit: 2, total: 4, missed: ['never', 'adder.page_seven'] });
  });

  it('counts a cover point once for each cycle, the last included', async () => {
    const block = meddled(adder, (inputs, cycle) => {
      Object.assign(inputs, { reqValid: 1, respReady: 1, reqVpn: cycle % 2 ? 0 : 7 });
      return false;
    });
    const { coverPoints } = await verifyBlock(block, { ...short, cycles: 128 });
    expect(coverPoints).toContainEqual({ name: 'adder.page_seven', hits: 64 });
    expect(coverPoints).toContainEqual({ name: 'adder.count_wraps', hits: 2 });
  });

  it('gives the same run for a seed, and another for another', async () => {
    const hits = async (seed: number) => (await verifyBlock(adder, { ...short, seed })).coverPoints;
    expect(await hits(0)).toEqual(await hits(0));
    expect(await hits(0)).not.toEqual(await hits(2 ** 48));
  });

  it.each([
    ['verilator', 5000],
    ['verilator', 77],
    ['icarus', 5000],
    ['icarus', 77],
  ] as const)(
    'names a failed assertion and its cycle: %s, %i cycles',
    async (simulator, cycles) => {
      const block = meddled(adder, (inputs, cycle) => {
        if (cycle === 77) Object.assign(inputs, { reqValid: 1, respReady: 1, reqVpn: 0xbad });
        return false;
      });
      const { failure } = await verifyBlock(block, { ...short, cycles, simulator });
      expect(failure).toMatchObject({ kind: 'assertion', cycle: 77, name: 'legal_page' });
    },
  );

  it.each([
    [3000, 'mismatch', 3000],
    [4000, 'mismatch', 4000],
    [4001, 'check', 4000],
  ])(
    'reports the earlier of a mismatch in cycle %i and a check in 4000',
    async (bad, kind, cycle) => {
      const block = withBadModel(adder, (outputs, now) => {
        if (now === bad) outputs.count ^= 1;
      });
      let seen = 0;
      const observe = () => {
        if (++seen === 4000) throw new CheckFailure('not the mapping');
      };
      block.stimulus = () => ({ drive: () => false, observe });
      expect(await verifyBlock(block, short)).toMatchObject({
        cycles: cycle,
        failure: { kind, cycle },
      });
    },
  );

  it('refuses a run of no cycles', async () => {
    await expect(verifyBlock(adder, { cycles: 0 })).rejects.toThrow(InputError);
  });

  it('adds line and toggle coverage', async () => {
    const neverReset = meddled(adder, (inputs) => {
      inputs.reqOffset = 0;
      return false;
    });
    const { codeCoverage } = await verifyBlock(neverReset, { ...short, coverage: true });
    // The reset branch: the power-up reset does not count.
    expect(codeCoverage?.line.missed).toContainEqual(expect.stringMatching(/^adder\.sv:\d+ if$/));
    expect(codeCoverage?.line.hit).toBeGreaterThan(2);
    expect(codeCoverage?.toggle.missed).toHaveLength(40 + 1);
  });
});

describe('a register that lost its reset', () => {
  const rtl = () => editedAdder(/count_q +<= (?:'0|6'[dh]0+);/, '');

  it('powers up in a state that the seed decides', async () => {
    const options = { ...short, rtl: rtl() };
    const values = [];
    for (const seed of [1, 1, 2, 3, 4]) {
      const { failure } = await verifyBlock(adder, { ...options, seed });
      expect(failure).toMatchObject({ signal: 'count_o', model: '0x0' });
      values.push(failure?.message);
    }
    expect(values[0]).toBe(values[1]);
    expect(new Set(values).size).toBeGreaterThan(2);
  });

  it('is an X under Icarus', async () => {
    const { failure } = await verifyBlock(adder, { ...short, rtl: rtl(), simulator: 'icarus' });
    expect(failure).toMatchObject({ cycle: 1, signal: 'count_o', rtl: '0xxx', model: '0x0' });
    expect(failure?.message).toBe('count_o is X or Z (0xxx) in the RTL and 0x0 in the model');
  });
});
