import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-mmu.js';
import { InputError } from '../../../../refmodel/base/errors.js';
import { syntheticWorkload } from '../../../../refmodel/workload/generators.js';
import { MappingBuilder } from '../../../../refmodel/workload/mapping.js';
import { mappingOf, range, recordedWorkload, study } from '../../../refmodel/study/support.js';
import { buildRig } from '../../../support/rig.js';
import { translate } from '../../../support/workloads.js';
import type { MmuRig } from './driver.js';
import { expectWorkload, WORKLOADS } from './workloads.js';

async function expectStudyPredicts(rtl, batches, mapping) {
  const { anchor } = await study(['anchor'], mapping, [{ asid: 0, batches }]);
  expect(anchor).toMatchObject({
    l1Misses: rtl.accesses - rtl.l1Hits,
    regularHits: rtl.l2Hits,
    coalescedHits: rtl.anchorHits,
    l2Misses: rtl.walks,
    anchorDistance: rtl.anchorDistance,
  });
}

describe('the default RTL', () => {
  let rig: MmuRig;
  beforeAll(async () => {
    rig = await buildRig(block);
  });

  test.each(WORKLOADS)("gives %s the mapping's frames, and study's counts", async (name) => {
    const statistics = await expectWorkload(rig, name);
    expect(statistics.anchorHits).toBeGreaterThan(0);
    const { batches, mapping } = await recordedWorkload(name);
    await expectStudyPredicts(statistics, batches, mapping);
  });

  // 512 is the longest distance at which a 2 MB entry is preferred.
  test.each([512, 1024, 8192])("has study's counts at distance %i", async (distance) => {
    const chunks = 2048;
    const { areas, processes } = syntheticWorkload('gups', chunks * distance, 10_000, 1);
    const batches = Array.from(processes[0].batches, (batch) => structuredClone(batch));
    // Every other chunk is made of 2 MB pages.
    const mapping = mappingOf(
      range(chunks).map((n) => ({
        vpn: areas[0].vpn + n * distance,
        ppn: 2 * n * distance + (n % 2),
        pages: distance,
      })),
    );
    const { statistics } = await translate(rig, batches, mapping);
    expect(statistics.anchorDistance).toBe(distance);
    expect(statistics.l2Hits > 0).toBe(distance === 512);
    await expectStudyPredicts(statistics, batches, mapping);
  });
});

describe.each([{}, { virtualized: true }])('a trace worked by hand, with %o', (settings) => {
  // The many runs of four pages make 4 the distance.
  const builder = new MappingBuilder();
  for (let run = 0; run < 200; run++)
    builder.add({ vpn: 4 * run, ppn: 0x5001 + 8 * run, pages: 4 });
  builder.add({ vpn: 0x1000, ppn: 0x70, pages: 1 });
  builder.add({ vpn: 0x1001, ppn: 0x90, pages: 1 });
  builder.add({ vpn: 0x2000, ppn: 0x8000, pages: 1, perm: 1 });
  builder.add({ vpn: 0x3000, ppn: 0x9000, pages: 1, perm: 4 });
  const rows = [
    { vpn: 5, write: 0, frame: 0x500a }, // a walk; the anchor is filled
    { vpn: 7, write: 1, frame: 0x500c }, // anchor hit
    { vpn: 7, write: 0, frame: 0x500c }, // L1 hit
    { vpn: 0x1000, write: 0, frame: 0x70 }, // a walk; an anchor of one page is filled
    { vpn: 0x1001, write: 0, frame: 0x90 }, // that anchor is too short: a walk
    { vpn: 0x1002, write: 0, frame: 'fault' }, // unmapped
    { vpn: 0x2000, write: 1, frame: 'fault' }, // read-only
    { vpn: 0x2000, write: 0, frame: 0x8000 }, // L1 hit, as the denied walk filled it
    { vpn: 0x3000, write: 0, frame: 'fault' }, // execute-only
  ];
  const batch = {
    count: rows.length,
    vpn: Float64Array.from(rows, (row) => row.vpn),
    offset: new Uint16Array(rows.length),
    write: Uint8Array.from(rows, (row) => row.write),
    instructions: 0,
  };

  test('counts each access once', async () => {
    const rig = await buildRig(block, settings, true);
    const { answers, statistics } = await translate(rig, [batch], builder.build());
    expect(answers).toEqual(rows.map((row) => row.frame));
    const counts = { accesses: 9, l1Hits: 2, l2Hits: 0, anchorHits: 1, walks: 3, faults: 3 };
    expect(statistics).toMatchObject({ ...counts, anchorDistance: 4 });
  });

  test('refuses a page that can be written but not read', async () => {
    const rig = await buildRig(block, settings, true);
    const mapping = new MappingBuilder().add({ vpn: 5, ppn: 6, pages: 1, perm: 2 }).build();
    const refusal = await translate(rig, [batch], mapping).catch((error) => error);
    expect(refusal).toBeInstanceOf(InputError);
    expect(refusal.message).toMatch(/va 0x5000 writable but not readable/);
  });
});
