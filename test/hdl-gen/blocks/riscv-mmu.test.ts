import { expect, test } from 'vitest';
import { riscvMmu } from '../../../hdl-gen/blocks/riscv-mmu.js';
import { elaborate, emitDesign } from '../../../hdl-gen/index.js';
import { riscvMmuSchema } from '../../../refmodel/params/riscv-mmu.js';
import { resolveParams } from '../../../refmodel/params/schema.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';

const build = (settings: Record<string, unknown>) =>
  riscvMmu(resolveParams(riscvMmuSchema, settings));

const SMALLEST = {
  ...{ vaBits: 39, paBits: 32, asidBits: 1, fetchEntries: 2, dataEntries: 2, entries: 1, ways: 1 },
  ...{ anchors: false, walkCache: 0, napot: false, pbmt: false, counters: false },
};
const ODD = {
  ...{ vaBits: 57, paBits: 48, asidBits: 5, fetchEntries: 3, dataEntries: 7, entries: 12, ways: 3 },
  ...{ walkCache: 3, axi: true, axiIdBits: 1, axiId: 1, replacement: 'plru', counters: true },
};

test.each([
  ['the smallest', SMALLEST],
  ['the smallest with anchors', { ...SMALLEST, anchors: true, walkCache: 1, paBits: 56 }],
  ['an odd one', ODD],
  ['an odd one without anchors', { ...ODD, vaBits: 48, paBits: 39, anchors: false, pbmt: false }],
])('%s is read by every tool without a word', (_, settings) =>
  expectCleanFiles(emitDesign(elaborate(build(settings))), 'riscv_mmu'),
);

test.each([false, true])('every port has a description, with axi=%s', (axi) => {
  const ports = Object.entries(build({ ...ODD, axi }).ports);
  expect(ports.filter(([, port]) => !port.description)).toEqual([]);
});
