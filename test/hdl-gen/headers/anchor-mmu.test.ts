import { expect, test } from 'vitest';
import { mmuHeader } from '../../../hdl-gen/headers/anchor-mmu.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { entryIndex } from '../../../refmodel/formats/page-table.js';
import { anchorMmuSchema } from '../../../refmodel/params/anchor-mmu.js';
import { runC } from '../../support/c.js';
import { run, spaces, x86 } from '../../support/os.js';

test.each([
  { d: 3, level: 0, ppn: 0xfedcba9871, pages: 6, perm: 3 },
  { d: 11, level: 0, ppn: 0x1001, pages: 5000, perm: 5 },
  { d: 16, level: 1, ppn: 0x8000000200, pages: 0x9235, perm: 1 },
])("the header writes the OS model's anchor for %o", async ({ d, level, ppn, pages, perm }) => {
  const vpn = 0x987650000;
  const process = spaces(x86({ anchors: true })).space(1, undefined, d);
  const { tables } = process;
  process.add(run(vpn, ppn, pages, perm));
  const index = entryIndex(vpn, level);
  const entry = tables.entry(tables.tableOver(vpn), vpn);
  const words = [0, 1]
    .map((offset) => entry.load(offset))
    .flatMap(({ low, high }) => [low >>> 0, high >>> 0]);
  const leaf = (frame: number) => `anchor_mmu_pte_leaf(${frame}ull, ${perm}, ${level})`;
  const said = await runC(mmuHeader(resolveParams(anchorMmuSchema)), [
    `uint64_t leaves[2] = {${leaf(ppn)}, ${leaf(ppn + 512 ** level)}};`,
    `anchor_mmu_mark_anchor(leaves, ${pages}, ${d});`,
    'for (int i = 0; i < 2; i++) { say(leaves[i] & 0xffffffff); say(leaves[i] >> 32); }',
    `say(anchor_mmu_pte_index(${vpn}ull, ${level})); say(anchor_mmu_anchor_vpn(${vpn + 5}ull, ${d}));`,
    `say(anchor_mmu_cmd_distance(${d})); say(ANCHOR_MMU_OP_CHANGE_DISTANCE);`,
  ]);
  expect(said).toEqual([...words, index, vpn, d - 1, 4]);
});

test("the conventional MMU's header compiles", async () => {
  const header = mmuHeader(resolveParams(anchorMmuSchema, { anchors: false, vaBits: 57 }));
  const said = await runC(header, ['say(ANCHOR_MMU_LEVELS); say(ANCHOR_MMU_STATUS_BUS_ERROR);']);
  expect(said).toEqual([5, 5]);
});

test('with privilege, the header has the user and global bits', async () => {
  const header = mmuHeader({ ...resolveParams(anchorMmuSchema), privilege: true });
  const said = await runC(header, ['say(ANCHOR_MMU_PTE_USER); say(ANCHOR_MMU_PTE_GLOBAL);']);
  expect(said).toEqual([4, 256]);
});
