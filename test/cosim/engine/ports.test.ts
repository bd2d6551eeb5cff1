import { describe, expect, it } from 'vitest';
import { layOut } from '../../../cosim/engine/layout.js';
import { newBatch } from '../../../cosim/engine/packer.js';
import { prepareSubject } from '../../../cosim/engine/subject.js';
import { randomTraffic } from '../../../cosim/engine/traffic.js';
import { verifyBlock } from '../../../cosim/engine/verify.js';
import { BUILT_IN_BLOCKS, builtInBlock } from '../../../cosim/registry.js';
import { input, module, output } from '../../../hdl-gen/index.js';
import { meddled, rotator, WIDTHS } from './blocks.js';

const options = { cycles: 50, simulator: 'icarus', diagnose: false } as const;

/** A block that passes a word through, with some of its parts replaced. */
const verifyWire = (model = {}, stimulus = {}, more = {}) =>
  verifyBlock(
    {
      name: 'wire',
      hardware: () =>
        module('through', { dataA: input(8), result: output(8) }, (m, io) =>
          m.assign(io.result, io.dataA),
        ),
      model: () => ({
        inputs: { dataA: 0 },
        outputs: { result: 0 },
        step() {
          this.outputs.result = this.inputs.dataA;
        },
        reset() {},
        ...model,
      }),
      stimulus: (_, { random }) => ({
        drive(inputs) {
          inputs.dataA = random.bits(8);
          return random.chance(0.1);
        },
        ...stimulus,
      }),
    },
    { ...options, ...more },
  );

/** A model's `step`, from a function of the model. */
const stepping = (step) => ({
  step() {
    step(this);
  },
});

class Inputs {
  dataA = 0;
}

describe('a misspelt port', () => {
  it.each([
    [{ inputs: new Inputs() }, { drive: (i) => Object.assign(i, { data: 1 }) }, /mean dataA\?/],
    [{}, { drive: (i) => Object.assign(i, { data_a_i: 1 }) }, /data_a_i is set.*mean dataA\?/],
    [{}, { drive: (i) => Object.assign(i, { other: 1 }) }, /other is set.*Choose from: dataA/],
    [{}, { observe: (_, o) => o.reslut }, /outputs.reslut is read.*mean result\?/],
    [stepping((m) => m.inputs.daatA), {}, /inputs.daatA is read.*mean dataA\?/],
    [stepping((m) => Object.assign(m.outputs, { resul: 1 })), {}, /resul is set.*mean result\?/],
    [stepping((m) => Object.assign(m, { outputs: { resul: 1 } })), {}, /resul is set/],
    [stepping((m) => Object.assign(m, { outputs: {} })), {}, /output result is missing/],
    [{ inputs: { data_a: 0 } }, {}, /input dataA is missing.*Rename data_a to dataA/],
  ])('is refused (%#)', async (model, stimulus, message) => {
    await expect(verifyWire(model, stimulus)).rejects.toThrow(message);
  });

  it('is not a port that this configuration lacks', async () => {
    const model = stepping(({ inputs, outputs }) => {
      outputs.result = inputs.dataB ?? inputs.bypass ?? inputs.dataA;
    });
    expect((await verifyWire(model)).ok).toBe(true);
  });
});

it('a model may replace its inputs and outputs in a reset', async () => {
  function reset() {
    Object.assign(this, { inputs: { dataA: 0 }, outputs: { result: 0 } });
  }
  expect(await verifyWire({ reset })).toMatchObject({ ok: true, unchangedInputs: [] });
});

describe('inputs that never change', () => {
  const still = { drive: () => false };

  it.each([
    [{}, still],
    [{}, { drive: () => true }],
    [{ inputs: { dataA: 7 } }, still],
  ])('are no pass when the stimulus has moved none (%#)', async (model, stimulus) => {
    expect(await verifyWire(model, stimulus)).toMatchObject({
      ok: false,
      failure: { kind: 'idle', cycle: 50 },
      unchangedInputs: ['data_a_i'],
    });
  });

  it.each([{ cycles: 1 }, { replayed: 'saved.json' }])('pass with %j', async (more) => {
    expect((await verifyWire({}, still, more)).ok).toBe(true);
  });

  it('pass in a block that has none', async () => {
    const block = {
      name: 'one',
      hardware: () => module('one', { y: output(1) }, (m, io) => m.assign(io.y, 1)),
      model: () => ({ inputs: {}, outputs: { y: 1 }, step() {}, reset() {} }),
      stimulus: () => still,
    };
    expect(await verifyBlock(block, options)).toMatchObject({ ok: true, unchangedInputs: [] });
  });

  it.each([1, 53, 128, 512])(
    'do not include a %i-bit port whose top bit moved once',
    async (width) => {
      const quiet = { ...rotator, stimulus: () => still };
      const block = meddled(quiet, (inputs, cycle) => {
        const bit = Number(cycle === 2500);
        if (width <= 53) inputs[`a${width}`] = bit * 2 ** (width - 1);
        else inputs[`a${width}`][width / 32 - 1] = bit << 31;
        return false;
      });
      const { unchangedInputs } = await verifyBlock(block, { ...options, cycles: 3000 });
      expect(unchangedInputs).toEqual(WIDTHS.filter((w) => w !== width).map((w) => `a${w}_i`));
    },
  );

  it.each(Object.keys(BUILT_IN_BLOCKS))('never fail a short run of %s', async (name) => {
    const subject = await prepareSubject(await builtInBlock(name));
    const layout = layOut(subject.design.top);
    for (let seed = 0; seed < 10; seed++) {
      const { packer } = randomTraffic(subject, layout, seed);
      expect(packer.fill(newBatch(layout), 10)).toBe(10);
      expect(packer.activity.idle).toBe(false);
    }
  });
});

it('verifyBlock asks for the part that a block lacks', async () => {
  const { stimulus: _, ...draft } = rotator;
  await expect(verifyBlock(draft)).rejects.toThrow('as it has no stimulus. Give it stimulus(');
});
