import { expect, test } from 'vitest';
import { BUILT_IN_BLOCKS, builtInBlock } from '../../../cosim/registry.js';
import { elaborate, estimateDesign } from '../../../hdl-gen/index.js';
import { resolveParams } from '../../../refmodel/base/schema.js';

const SMALL = { entries: 4, ways: 2, segments: 8, indexCacheBytes: 512, segmentCacheEntries: 4 };

/** Each of these leaves out a memory that the default has. */
const WITHOUT: Record<string, Record<string, unknown>> = {
  'replacement state': {
    ...{ ways: 1, l1Ways: 1, synonymWays: 1 },
    ...{ indexCacheWays: 1, segmentCacheWays: 1 },
  },
  'a segment cache': { segmentCacheEntries: 0 },
  segments: { delayed: 'tlb', ways: 1 },
};

const cases = Object.keys(BUILT_IN_BLOCKS).flatMap((name) =>
  Object.keys(WITHOUT).map((lacking) => [name, lacking]),
);

test.each(cases)('%s without %s has an energy for each operation', async (name, lacking) => {
  const { schema = { parameters: {} }, hardware } = await builtInBlock(name);
  const settings = Object.entries({ ...SMALL, ...WITHOUT[lacking] });
  const known = settings.filter(([key]) => key in schema.parameters);
  const params = resolveParams(schema, Object.fromEntries(known));
  const { energyPj, latencyCycles } = estimateDesign(elaborate(hardware(params)));
  expect(Object.keys(energyPj)).toEqual(Object.keys(latencyCycles));
  expect(Math.min(...Object.values(energyPj))).toBeGreaterThan(0);
});
