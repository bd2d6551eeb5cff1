import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/synonym-filter.js';
import { PROMPT_MEMORY } from '../../../../cosim/kit/memory-responder.js';
import { Random } from '../../../../refmodel/base/random.js';
import { buildRig, type Cycles } from '../../../support/rig.js';
import { drive, type FilterDriver, type FilterRig, spans, VIRTUALIZED } from './driver.js';

describe('directed cases on the filter', () => {
  const [A, B, TOP] = [0x12345678, 0x7654321, 2 ** 36 - 1];
  let rig: FilterRig;
  beforeAll(async () => {
    rig = await buildRig(block);
  });
  const directed = (name: string, steps: (filter: FilterDriver) => Cycles) =>
    test(name, () => drive(rig, steps));

  directed('everything is a candidate after reset, and nothing once cleared', function* (filter) {
    expect(yield* filter.flagged(0, A, TOP)).toEqual([0, A, TOP]);
    yield* filter.ready();
    expect(yield* filter.flagged(0, A, TOP)).toEqual([]);
  });

  directed('an insert flags its 32 KB region, and not the pages around it', function* (filter) {
    yield* filter.command('insert', { vpn: A + 3 });
    expect(yield* filter.flagged(A - 1, A, A + 7, A + 8)).toEqual([A, A + 7]);
    yield* filter.command('clear');
    yield* filter.ready();
    expect(yield* filter.flagged(A)).toEqual([]);
  });

  directed('every address bit above the region counts', function* (filter) {
    yield* filter.command('insert', { vpn: TOP });
    const aliases = Array.from({ length: 33 }, (_, bit) => TOP - 2 ** (3 + bit));
    expect(yield* filter.flagged(TOP, ...aliases)).toEqual([TOP]);
  });

  directed('a load flags everything while it lasts, and then only its image', function* (filter) {
    yield* filter.command('insert', { vpn: B });
    yield* filter.load([A]);
    expect(yield* filter.flagged(A, B, TOP)).toEqual([A, B, TOP]);
    yield* filter.ready();
    expect(yield* filter.flagged(A, B, TOP)).toEqual([A]);
  });

  directed('a load that is replaced in any cycle leaves nothing behind', function* (filter) {
    filter.port.setTiming({ ready: 0.5, maxLatency: 6, error: 0 });
    for (let delay = 1; delay < 100; delay++) {
      yield* filter.load([A], 1);
      let waited = 0;
      yield* filter.until(() => ++waited === delay);
      yield* filter.load([B], 2);
      yield* filter.ready();
      expect(yield* filter.flagged(A, B)).toEqual([B]);
    }
  });

  directed('an insert during a load waits, and is not lost', function* (filter) {
    yield* filter.load([A]);
    yield* filter.command('insert', { vpn: B });
    expect(yield* filter.flagged(A, B, TOP)).toEqual([A, B]);
  });

  directed('after a bus error everything is a candidate until the next load', function* (filter) {
    filter.port.setTiming({ ...PROMPT_MEMORY, error: 1 });
    yield* filter.load([A]);
    yield* filter.ready();
    expect([yield* filter.flagged(A, B), filter.outputs.loadError]).toEqual([[A, B], 1]);
    filter.port.setTiming(PROMPT_MEMORY);
    yield* filter.load([A]);
    yield* filter.ready();
    expect([yield* filter.flagged(A, B), filter.outputs.loadError]).toEqual([[A], 0]);
  });

  directed('a rebuilt image forgets the pages that are private again', function* (filter) {
    const random = new Random(1);
    const others = Array.from({ length: 600 }, () => random.bits(36));
    const stored = filter.image([A, B, ...others]);
    for (const expected of [[A, B], [A]]) {
      yield* filter.command('load', { line: stored.firstLine });
      yield* filter.ready();
      expect(yield* filter.flagged(A, B)).toEqual(expected);
      stored.unflag(spans([B, ...others]), spans([A]), 0.5);
    }
  });

  test("the hypervisor's pair outlasts a switch of the guest's", async () =>
    drive(await buildRig(block, VIRTUALIZED, true), function* (filter) {
      yield* filter.command('insert', { vpn: A, host: 1 });
      yield* filter.load([B]);
      yield* filter.ready();
      expect(yield* filter.flagged(A, B, TOP)).toEqual([A, B]);
      yield* filter.command('clear', { host: 1 });
      yield* filter.ready();
      expect(yield* filter.flagged(A, B, TOP)).toEqual([B]);
    }));
});
