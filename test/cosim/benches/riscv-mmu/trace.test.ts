import { beforeAll, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/riscv-mmu.js';
import { verifyBlock } from '../../../../cosim/index.js';
import { MappingBuilder } from '../../../../refmodel/workload/mapping.js';
import { buildRig } from '../../../support/rig.js';
import { translate } from '../../../support/workloads.js';
import { expectWorkload, WORKLOADS } from '../anchor-mmu/workloads.js';
import { ODD } from './configurations.js';
import type { RiscvRig } from './driver.js';

let rig: RiscvRig;
beforeAll(async () => {
  rig = await buildRig(block);
});

test.each(WORKLOADS)("the default RTL gives %s the mapping's frames", async (name) => {
  const statistics = await expectWorkload(rig, name);
  expect(statistics.anchorHits).toBeGreaterThan(0);
});

test('a trace worked by hand counts each access once', async () => {
  // The many runs of four pages make 4 the distance.
  const builder = new MappingBuilder();
  for (let run = 0; run < 200; run++)
    builder.add({ vpn: 4 * run, ppn: 0x5001 + 8 * run, pages: 4 });
  builder.add({ vpn: 0x2000, ppn: 0x8000, pages: 1, perm: 1 });
  const vpn = Float64Array.of(5, 7, 7, 0x1000, 0x2000, 0x2000);
  const write = Uint8Array.of(0, 1, 0, 0, 1, 0);
  const batch = { count: 6, vpn, offset: new Uint16Array(6), write, instructions: 0 };
  const { answers, statistics } = await translate(rig, [batch], builder.build());
  expect(answers).toEqual([0x500a, 0x500c, 0x500c, 'fault', 'fault', 0x8000]);
  // The second access comes while the first one's anchor is still being read.
  expect(statistics).toMatchObject({ accesses: 6, l1Hits: 2, walks: 2, faults: 2 });
  expect(statistics.anchorDistance).toBe(4);
});

test('Icarus agrees, with no unknown output', async () => {
  const options = { params: ODD, cycles: 3000, simulator: 'icarus', diagnose: false } as const;
  const { failure, cycles } = await verifyBlock(block, options);
  expect(failure).toBeUndefined();
  expect(cycles).toBe(3000);
});
