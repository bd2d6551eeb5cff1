import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/synonym-filter.js';
import { buildRig, missedPoints } from '../../../support/rig.js';
import { drive, type FilterRig, VIRTUALIZED } from './driver.js';

describe.each([
  { name: 'default', settings: {}, cycles: 1_000_000 },
  { name: 'smallest', settings: { vaBits: 32, paBits: 32, bits: 4 }, cycles: 300_000 },
  { name: 'wide, virtualized h3', settings: VIRTUALIZED, cycles: 400_000 },
  { name: 'large', settings: { vaBits: 39, bits: 8192, counters: true }, cycles: 1_000_000 },
])('the $name filter', ({ name, settings, cycles }) => {
  let rig: FilterRig;
  beforeAll(async () => {
    rig = await buildRig(block, settings, name !== 'default');
  });

  test('passes random traffic that hits every cover point', async () => {
    const result = await rig.passes({ cycles });
    expect(result.cycles).toBe(cycles);
    expect(missedPoints(result)).toEqual([]);
  });

  test('takes the cycles that the estimate reports', () =>
    drive(rig, function* (filter) {
      const { inputs, outputs } = filter;
      yield* filter.command('clear');
      const clear = yield* filter.ready();
      yield* filter.command('insert');
      inputs.reqValid = 1;
      const insert = yield* filter.until(() => outputs.reqReady);
      const lookup = yield* filter.until(() => outputs.rspValid);
      expect({ clear, insert, lookup }).toEqual(rig.latencies);
    }));
});
