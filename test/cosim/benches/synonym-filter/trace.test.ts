import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/synonym-filter.js';
import { batch, mapping } from '../../../support/hand-trace.js';
import { buildRig, type Rig } from '../../../support/rig.js';
import { loadWorkload, translate } from '../../../support/workloads.js';

let filter: Rig<unknown, unknown>;
beforeAll(async () => {
  filter = await buildRig(block);
});

describe.each([
  { name: 'sqlite', accesses: 669_053, synonyms: 1548 },
  { name: 'xz', accesses: 590_912, synonyms: 0 },
  { name: 'gups', accesses: 200_000, synonyms: 0 },
])('$name', ({ name, accesses, synonyms }) => {
  let workload: Awaited<ReturnType<typeof loadWorkload>>;
  beforeAll(async () => {
    workload = await loadWorkload(name);
  });

  test("the filter's RTL misses no synonym, and flags little else", async () => {
    const { batches, mapping, shared } = workload;
    const { answers, statistics: s } = await translate(filter, batches, mapping);
    expect(answers.length).toBe(accesses);
    expect(shared.map((i) => answers[i])).toEqual(new Array(synonyms).fill('candidate'));
    expect(s).toMatchObject({ accesses, synonyms });
    const candidates = answers.filter((answer) => answer === 'candidate').length;
    expect(s.falsePositives).toBe(candidates - synonyms);
    expect(s.falsePositives / accesses).toBeLessThan(0.02);
  });
});

test('the filter tells synonyms from false positives', async () => {
  const { answers, statistics } = await translate(filter, [batch], mapping);
  expect(answers.map((answer) => String(answer)[0]).join('')).toBe('ppccccppp');
  expect(statistics).toEqual({
    accesses: 9,
    private: 3,
    synonyms: 2,
    falsePositives: 1,
    faults: 3,
  });
});
