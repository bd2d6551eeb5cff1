/** What must hold of large circuits, for the quick tests and the long ones alike. */
import { expect } from 'vitest';
import { verifyBlock } from '../../../cosim/index.js';
import { checkEquivalence } from '../../../cosim/mutate/equivalence.js';
import { plant, plantAll } from '../../../cosim/mutate/plant.js';
import { orderedFaults } from '../../../cosim/mutate/sample.js';
import { elaborate, emitDesign, estimateDesign } from '../../../hdl-gen/index.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';
import { largeBlock } from './large.js';
import { filesOf } from './simulate.js';

export async function expectRightRtl(n: number, names?: string[]) {
  const block = largeBlock(n, names);
  await expectCleanFiles(filesOf(block.hardware()), block.name);
  const result = await verifyBlock(block, { cycles: 10_000, quick: true, diagnose: false });
  expect(result.failure).toBeUndefined();
}

/** Takes a form through all that walks the graph. */
export async function expectNoOverflow(n: number, name: string) {
  const design = elaborate(largeBlock(n, [name]).hardware());
  expect(estimateDesign(design).logicAreaUm2).toBeGreaterThan(0);
  const faults = orderedFaults(design, 1).slice(0, 20);
  const [text] = emitDesign(plantAll(design, faults).design).values();
  expect(text).toContain('mutant_i');
  expect(text).not.toMatch(/^.{400}/m);
  const unchanged = plant(design, { ...faults[0], apply: (same) => same });
  expect(await checkEquivalence(design, unchanged, 0)).toMatchObject({ equivalent: true });
}
