import { expect, test } from 'vitest';
import { tlbHeader } from '../../../hdl-gen/headers/anchor-tlb.js';
import { Random } from '../../../refmodel/base/random.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { chooseLogDistance } from '../../../refmodel/os/distance.js';
import { anchorTlbSchema } from '../../../refmodel/params/anchor-tlb.js';
import { runC } from '../../support/c.js';

test("the TLB's header marks anchors, and chooses the OS model's distance", async () => {
  const random = new Random(1);
  const bar = (bits: number) => [1 + random.bits(bits), 1 + random.bits(8)] as const;
  const histograms = Array.from(
    { length: 24 },
    (_, bits) => new Map([bar(bits), bar(bits), bar(bits >> 1)]),
  );
  const said = await runC(tlbHeader(resolveParams(anchorTlbSchema)), [
    'say(anchor_tlb_cmd_distance(16)); say(anchor_tlb_anchor_vpn(0xfedcba987, 8));',
    'say(anchor_tlb_fill_last(5, 3)); say(anchor_tlb_fill_last(1ull << 32, 16));',
    'say(ANCHOR_TLB_OP_CHANGE_DISTANCE); say(ANCHOR_TLB_STATUS_ANCHOR_SHORT);',
    ...histograms.map((histogram) => {
      const bars = [...histogram].map(([pages, runs]) => `{${pages}, ${runs}}`);
      return `say(anchor_tlb_choose_d((anchor_tlb_chunk[]){${bars}}, ${bars.length}));`;
    }),
  ]);
  const chosen = histograms.map((histogram) => chooseLogDistance(histogram));
  expect(said).toEqual([15, 0xfedcba900, 4, 0xffff, 4, 4, ...chosen]);
});

test("the conventional TLB's header compiles", async () => {
  const header = tlbHeader(resolveParams(anchorTlbSchema, { anchors: false, vaBits: 57 }));
  expect(await runC(header, ['say(ANCHOR_TLB_VPN_BITS);'])).toEqual([45]);
});
