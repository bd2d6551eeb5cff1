import { test } from 'vitest';
import { anchorMmu } from '../../../hdl-gen/blocks/anchor-mmu.js';
import { elaborate, emitDesign } from '../../../hdl-gen/index.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { anchorMmuSchema } from '../../../refmodel/params/anchor-mmu.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';

const SMALL = { l1Entries: 2, l1LargeEntries: 2, l1Ways: 2, entries: 4, ways: 2 };

test.each([{}, { virtualized: true }, { anchors: false, ways: 1, l1Ways: 1 }])(
  'anchor-mmu with privilege and %o is read by every tool without a word',
  (settings) => {
    const params = resolveParams(anchorMmuSchema, { ...SMALL, ...settings });
    const design = elaborate(anchorMmu({ ...params, privilege: true }));
    return expectCleanFiles(emitDesign(design), 'anchor_mmu');
  },
);
