import { expect, test } from 'vitest';
import { SUITES } from '../../../cosim/formal/suites.js';
import { BUILT_IN_BLOCKS, builtInBlock } from '../../../cosim/registry.js';
import { mmugenJson } from '../../support/cli.js';
import { expectNoKillExcused } from './agreement.js';

const timeout = 30 * 60_000;

test.each(Object.keys(BUILT_IN_BLOCKS))('verify kills 98%% in %s', { timeout }, async (name) => {
  const { json } = await mmugenJson(['mutate', name]);
  expect(json.blocks[0].mutants).toBe(300);
  expect(json.blocks[0].adjustedRate).toBeGreaterThanOrEqual(0.98);
});

test.each(Object.keys(SUITES))(
  'no killed mutant of %s is shown equivalent',
  { timeout },
  async (name) => expectNoKillExcused(await builtInBlock(name), SUITES[name].settings, 60),
);
