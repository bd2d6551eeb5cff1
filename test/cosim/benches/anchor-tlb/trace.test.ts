import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-tlb.js';
import { batch, mapping, rows } from '../../../support/hand-trace.js';
import { buildRig, type Rig } from '../../../support/rig.js';
import { loadWorkload, translate } from '../../../support/workloads.js';

let tlb: Rig<unknown, unknown>;
beforeAll(async () => {
  tlb = await buildRig(block);
});

describe.each([
  { name: 'sqlite', accesses: 669_053 },
  { name: 'xz', accesses: 590_912 },
  { name: 'gups', accesses: 200_000 },
])('$name', ({ name, accesses }) => {
  let workload: Awaited<ReturnType<typeof loadWorkload>>;
  beforeAll(async () => {
    workload = await loadWorkload(name);
  });

  test("every frame from the TLB's RTL is the mapping's", async () => {
    const { batches, mapping, frames } = workload;
    const { answers, statistics: s } = await translate(tlb, batches, mapping);
    expect(answers.length).toBe(accesses);
    expect(answers.findIndex((answer, i) => answer !== frames[i])).toBe(-1);
    expect(s.faults).toBe(frames.filter((frame) => frame === 'fault').length);
    expect(s.smallHits + s.largeHits + s.anchorHits + s.misses + s.faults).toBe(accesses);
  });
});

test('the TLB counts a retry once, and a fault as nothing else', async () => {
  const { answers, statistics } = await translate(tlb, [batch], mapping);
  expect(answers).toEqual(rows.map((row) => row.frame));
  expect(statistics).toEqual({
    accesses: 9,
    smallHits: 1,
    largeHits: 0,
    anchorHits: 1,
    misses: 4,
    faults: 3,
    anchorShort: 1,
    anchorDistance: 4,
  });
});
