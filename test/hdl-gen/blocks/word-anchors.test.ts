import { expect, test } from 'vitest';
import { verifyBlock } from '../../../cosim/index.js';
import { anchorMmu } from '../../../hdl-gen/blocks/anchor-mmu.js';
import { lastOfRun } from '../../../hdl-gen/blocks/paging/formats/run-code.js';
import { elaborate, emitDesign, input, module, output } from '../../../hdl-gen/index.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { anchorMmuSchema } from '../../../refmodel/params/anchor-mmu.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';

test('every run code decodes as paging.md says, up to the largest distance', async () => {
  const decoder = module('run_decoder', { code: input(7), last: output(16) }, (m, io) =>
    m.assign(io.last, lastOfRun(m, io.code)),
  );
  const [inputs, outputs] = [{ code: 0 }, { last: 0 }];
  const step = () => {
    const [e, m] = [inputs.code >> 3, inputs.code & 7];
    outputs.last = Math.min(e === 0 ? m + 1 : (9 + m) << (e - 1), 65536) - 1;
  };
  const seen = new Set();
  const block = {
    name: 'run-decoder',
    hardware: () => decoder,
    model: () => ({ inputs, outputs, step, reset() {} }),
    stimulus: () => ({
      drive(driven) {
        driven.code = (driven.code + 1) % 128;
      },
      observe: ({ code }) => seen.add(code),
    }),
  };
  const { failure } = await verifyBlock(block, { cycles: 200, quick: true, diagnose: false });
  expect([failure, seen.size]).toEqual([undefined, 128]);
});

test.each([false, true])('word anchors lint clean, with virtualized=%s', async (virtualized) => {
  const params = { ...resolveParams(anchorMmuSchema, { virtualized }), anchorFormat: 'word' };
  const files = emitDesign(elaborate(anchorMmu(params)));
  expect(files.get('anchor_mmu_page_walker.sv')).toContain('entry_mark_code_q <= word[58:52];');
  await expectCleanFiles(files, 'anchor_mmu');
});
