import { expect, test } from 'vitest';
import { verifyBlock } from '../../../cosim/index.js';
import { input, module, output } from '../../../hdl-gen/index.js';

test('coverReset counts the state that a reset meets, and not the one at power-up', async () => {
  const counter = module('counter', { tick: input(1), count: output(2) }, (m, io) => {
    const { count } = m.regs({ count: 2 }, { count: 0 });
    m.when(io.tick, () => m.next(count, count.add(1)));
    m.assign(io.count, count);
    for (const n of [0, 1, 2, 3]) m.coverReset(`at${n}`, count.eq(n));
  });
  const [inputs, outputs] = [{ tick: 1 }, { count: 0 }];
  let [count, cycle] = [0, 0];
  const step = () => {
    outputs.count = count;
    count = (count + inputs.tick) % 4;
  };
  const block = {
    name: 'counter',
    hardware: () => counter,
    model: () => ({ inputs, outputs, step, reset: () => (count = 0) }),
    stimulus: () => ({
      drive(driven) {
        driven.tick = cycle === 0 ? 0 : 1;
        return cycle++ === 7;
      },
    }),
  };
  const { failure, coverPoints } = await verifyBlock(block, { cycles: 20, quick: true });
  expect(failure).toBeUndefined();
  expect(coverPoints.map(({ hits }) => hits)).toEqual([0, 0, 1, 0]);
});
