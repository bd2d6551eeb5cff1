import { describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/segment-walker.js';
import { Random } from '../../../../refmodel/base/random.js';
import { resolveParams } from '../../../../refmodel/base/schema.js';
import { NodeFormat } from '../../../../refmodel/formats/tree-node.js';
import { segmentWalkerSchema } from '../../../../refmodel/params/segment-walker.js';
import { CONFIGURATIONS } from './configurations.js';
import { type Driver, onRtl } from './script.js';

const RUN = { vpn: 0x1010, ppn: 0x500, pages: 0x20 };
const format = new NodeFormat({ asidBits: 16, vaBits: 48 });

function* translateEach(driver: Driver, vpns: number[], asid = 0) {
  const answers: string[] = [];
  for (const vpn of vpns) answers.push(yield* driver.translate(vpn, asid));
  return answers;
}

/** Equal runs with no gaps between their pages, and frames in the opposite order. */
const evenRuns = (count: number, pages: number) =>
  Array.from({ length: count }, (_, n) => ({ vpn: n * pages, ppn: (count - n) * pages, pages }));

describe('ranges', () => {
  test('first page, last page and the pages beside: by a walk, then from the cache', async () => {
    const answers = await onRtl({ runs: [RUN] }, function* (driver) {
      const first = yield* driver.translate(0x1010);
      yield* driver.pulse({ flushCache: 1 });
      return [first, ...(yield* translateEach(driver, [0x102f, 0x1030, 0x1010, 0x102f, 0x100f]))];
    });
    expect(answers).toEqual([
      'walkHit 0x500',
      'walkHit 0x51f',
      'miss',
      'cacheHit 0x500',
      'cacheHit 0x51f',
      'miss',
    ]);
  });

  test('two segments in one region take turns in one entry, and evict nothing else', async () => {
    const sameSet = [1, 2, 3].map((n) => ({ vpn: 0x1000 + n * 32 * 512, ppn: n, pages: 1 }));
    const runs = [RUN, { vpn: 0x1030, ppn: 0x900, pages: 1 }, ...sameSet];
    const others = sameSet.map((run) => run.vpn);
    const answers = await onRtl({ runs }, function* (driver) {
      yield* translateEach(driver, others);
      return yield* translateEach(driver, [0x1010, 0x1011, 0x1030, 0x1010, ...others]);
    });
    expect(answers).toEqual([
      ...['walkHit 0x500', 'cacheHit 0x501', 'walkHit 0x900', 'walkHit 0x500'],
      ...['cacheHit 0x1', 'cacheHit 0x2', 'cacheHit 0x3'],
    ]);
  });

  test('no hit across ASIDs, and no aliasing of top address bits', async () => {
    const top = 2 ** 35 + RUN.vpn;
    const runs = [
      RUN,
      { ...RUN, asid: 0x8000, ppn: 0x700 },
      { ...RUN, vpn: top, ppn: 2 ** 40 - 32 },
    ];
    const answers = await onRtl({ runs }, function* (driver) {
      return [
        ...(yield* translateEach(driver, [RUN.vpn, top + 31, 2 ** 34 + RUN.vpn])),
        ...(yield* translateEach(driver, [RUN.vpn, top], 0x8000)),
        yield* driver.translate(RUN.vpn, 1),
      ];
    });
    expect(answers).toEqual([
      'walkHit 0x500',
      'walkHit 0xffffffffff',
      'miss',
      'walkHit 0x700',
      'miss',
      'miss',
    ]);
  });

  test('a virtualized entry is clipped to both segments, with the permissions of both', async () => {
    const asid = (3 << 17) | 9;
    const setup = {
      params: CONFIGURATIONS.odd,
      runs: [{ asid, vpn: 0x1010, ppn: 0x208, pages: 0x20, perm: 3 }],
      hostRuns: [{ asid: 3, vpn: 0x200, ppn: 0x9000, pages: 0x10, perm: 5 }],
    };
    const [first, rest] = await onRtl(setup, function* (driver) {
      return [
        yield* driver.ask(0x1012, asid),
        yield* translateEach(driver, [0x100f, 0x1010, 0x1017, 0x1018], asid),
      ];
    });
    expect(first).toMatchObject({ status: 'walkHit', ppn: 0x900a, perm: 1 });
    expect(rest).toEqual(['miss', 'cacheHit 0x9008', 'cacheHit 0x900f', 'hostMiss']);
  });
});

describe('races', () => {
  test("a stale guest leaf that names a host segment gives a miss, not the host's frame", async () => {
    const runs = [{ vpn: 0x10, ppn: 0x10, pages: 4 }];
    const setup = { params: CONFIGURATIONS.odd, runs, hostRuns: [{ ...runs[0], ppn: 0x70 }] };
    const answer = await onRtl(setup, function* (driver) {
      const { hostTree } = driver.keeper;
      driver.patch = (line, data) => hostTree.read(hostTree.line + (line % 2), data);
      return yield* driver.translate(0x10);
    });
    expect(answer).toBe('miss');
  });

  test('a segment removed in any cycle of its walk, its fetch or its fill is never served again', async () => {
    const outcomes = await onRtl({ runs: [RUN] }, function* (driver) {
      const seen: string[] = [];
      for (let delay = 0; delay < 14; delay++) {
        yield* driver.pulse({ ...driver.keeper.tablePorts(0), flushIndex: 1 });
        yield* driver.send(RUN.vpn);
        yield* driver.idle(delay);
        yield* driver.pulse({ ...driver.keeper.tablePorts(0), tableLimit: 0, flushCache: 1 });
        const { status } = yield* driver.receive();
        seen.push(`${status} then ${yield* driver.translate(RUN.vpn)}`);
        if (status === 'walkHit') break;
      }
      return seen;
    });
    // The answer of a cold walk comes in cycle 13, which is also the cycle of the fill.
    expect(outcomes).toEqual([...Array(12).fill('miss then miss'), 'walkHit then miss']);
  });

  test('a node whose fetch began before flush_index is drained, dropped and fetched again', async () => {
    const result = await onRtl({ runs: [RUN] }, function* (driver) {
      driver.patch = (_, node) => format.setShape(node, 7, true);
      yield* driver.send(RUN.vpn);
      while (driver.reads === 0) yield;
      driver.patch = undefined;
      yield* driver.pulse({ flushIndex: 1 });
      return { ...(yield* driver.receive()), reads: driver.reads };
    });
    expect(result).toMatchObject({ status: 'walkHit', ppn: 0x500, reads: 2 });
  });
});

describe('faults', () => {
  const unsorted = (node: Uint32Array) => {
    format.setShape(node, 2, true);
    format.setKey(node, 0, 0, 0x2000);
    format.setKey(node, 1, 0, 0x1000);
  };
  const endless = (node: Uint32Array, line: number) => {
    format.setShape(node, 0, false);
    format.setValue(node, 0, line - 0x10000 + 1);
  };
  test.each<[string, (node: Uint32Array, line: number) => void, number]>([
    ['a loop', (node) => format.setShape(node, 0, false), 1],
    ['an endless chain', endless, 8],
    ['a count of 7', (node) => format.setShape(node, 7, true), 1],
    ['unsorted keys', unsorted, 1],
    ['an ID equal to tree_segments', (node) => format.setValue(node, 0, 1), 1],
    ['an ID whose low bits are in range', (node) => format.setValue(node, 0, 2 ** 27), 1],
  ])('%s ends in badTree', async (_, damage, reads) => {
    const result = await onRtl({ runs: [RUN] }, function* (driver) {
      driver.patch = (line, node) => damage(node, line);
      return [yield* driver.translate(RUN.vpn), driver.reads];
    });
    expect(result).toEqual(['badTree', reads]);
  });

  test('a bus error is a fault, and leaves nothing in the index cache', async () => {
    const answers = await onRtl({ runs: [RUN] }, function* (driver) {
      driver.memory.setTiming({ ready: 1, maxLatency: 5, error: 1 });
      const failed = yield* driver.translate(RUN.vpn);
      driver.memory.setTiming({ ready: 1, maxLatency: 5, error: 0 });
      return [failed, yield* driver.translate(RUN.vpn), driver.reads];
    });
    expect(answers).toEqual(['busError', 'walkHit 0x500', 2]);
  });
});

describe('speed', () => {
  const stated = (params: Record<string, unknown> = {}) => {
    const { operations } = block.hardware({ ...resolveParams(segmentWalkerSchema, params) }).graph;
    return Object.fromEntries(
      Object.entries(operations).map(([name, { cycles }]) => [name, cycles]),
    );
  };

  function* measure(driver: Driver) {
    yield* driver.ask(0);
    yield* driver.pulse({ flushCache: 1 });
    const walk = yield* driver.ask(0);
    const again = yield* driver.ask(0);
    return { walk: walk.cycles, ...(again.status === 'cacheHit' && { cacheHit: again.cycles }) };
  }

  test('a hit takes 2 cycles and a four-level walk 17, as the hardware states', async () => {
    expect(await onRtl({ runs: evenRuns(2048, 4) }, measure)).toEqual({ cacheHit: 2, walk: 17 });
    expect(stated()).toEqual({ cacheHit: 2, walk: 17 });
  });

  test('the stated cycles are also right with one level, and through two trees', async () => {
    const { smallest, odd } = CONFIGURATIONS;
    expect(await onRtl({ params: smallest, runs: evenRuns(1, 4) }, measure)).toEqual(
      stated(smallest),
    );
    const hostRuns = evenRuns(19, 4);
    expect(await onRtl({ params: odd, runs: evenRuns(18, 4), hostRuns }, measure)).toEqual(
      stated(odd),
    );
  });

  test('hits flow at one a cycle', async () => {
    const frames = await onRtl({ runs: [RUN] }, function* (driver) {
      yield* driver.ask(RUN.vpn);
      const seen: number[] = [];
      for (let n = 0; n < 6; n++) {
        yield* driver.pulse({ reqValid: 1, reqVpn: RUN.vpn + n });
        seen.push(driver.outputs.rspPpn);
      }
      return seen;
    });
    expect(frames).toEqual([0, 0, 0x500, 0x501, 0x502, 0x503]);
  });

  test("the dissertation's worst case misses the index cache only once for each node", async () => {
    const accesses = 30_000;
    const setup = { runs: evenRuns(2048, 2 ** 28 / 2048), cycles: 19 * accesses };
    const { walks, reads } = await onRtl(setup, function* (driver) {
      const random = new Random(1);
      let walks = 0;
      for (let n = 0; n < accesses; n++) {
        if ((yield* driver.ask(random.bits(28))).status === 'walkHit') walks++;
      }
      return { walks, reads: driver.reads };
    });
    expect(reads).toBe(342);
    expect(1 - reads / (4 * walks)).toBeGreaterThan(0.99);
  });
});
