import { expect, test } from 'vitest';
import { riscvMmuHeader } from '../../../hdl-gen/headers/riscv-mmu.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { riscvMmuSchema } from '../../../refmodel/params/riscv-mmu.js';
import { runC } from '../../support/c.js';

const header = (settings = {}) => riscvMmuHeader(resolveParams(riscvMmuSchema, settings));
const sayWord = (word: string) => `say((${word}) >> 32); say((${word}) & 0xffffffff);`;
const flags = (names: string) => [...names].map((name) => `RISCV_MMU_PTE_${name}`).join(' | ');

test('entries have the bits of the privileged specification', async () => {
  const device = `${flags('RWAD')} | RISCV_MMU_PTE_TYPE(RISCV_MMU_TYPE_IO)`;
  const said = await runC(header(), [
    sayWord('riscv_mmu_pte_table(0xfffffffffffull)'),
    sayWord(`riscv_mmu_pte_leaf(0x80200, ${flags('RXGA')})`),
    sayWord(`riscv_mmu_pte_leaf(0x10000, ${device})`),
    sayWord(`riscv_mmu_pte_napot(0x80017, ${flags('RUA')})`),
    'say(riscv_mmu_pte_index(0xffffffc080200ull, 2)); say(RISCV_MMU_MODE_SV48);',
    'say(RISCV_MMU_OP_INVALIDATE_PAGE_ALL); say(RISCV_MMU_STATUS_RETRY);',
  ]);
  expect(said).toEqual([
    ...[0x003fffff, 0xfffffc01, 0, 0x2008006b, 0x40000000, 0x040000c7, 0x80000000, 0x20006053],
    ...[0x102, 9, 4, 3],
  ]);
});

test('a run gets the longest code that does not overstate it', async () => {
  const lengthOf = (code: number) => (code < 8 ? code + 1 : (9 + (code & 7)) << ((code >> 3) - 1));
  const lengths = Array.from({ length: 128 }, (_, code) => lengthOf(code));
  const runs = [...lengths.flatMap((pages) => [pages - 1, pages, pages + 1]).slice(1), 2 ** 40];
  const said = await runC(
    header(),
    runs.map((pages) => `say(riscv_mmu_run_code(${pages}ull));`),
  );
  expect(said).toEqual(runs.map((pages) => lengths.findLastIndex((length) => length <= pages)));
});

test('marking an anchor replaces its code, and no other bit', async () => {
  const said = await runC(header(), [
    'uint64_t leaf = ~UINT64_C(0);',
    `riscv_mmu_mark_anchor(&leaf, 20); ${sayWord('leaf')}`,
    `riscv_mmu_mark_anchor(&leaf, 1); ${sayWord('leaf')}`,
    'say(riscv_mmu_anchor_vpn(83, 5)); say(riscv_mmu_cmd_distance(5));',
  ]);
  expect(said).toEqual([0xe03fffff + 17 * 2 ** 22, 0xffffffff, 0xe03fffff, 0xffffffff, 64, 4]);
});

test('the header has nothing that the configuration lacks', async () => {
  const text = header({ vaBits: 39, anchors: false, napot: false, pbmt: false });
  expect(text).not.toMatch(/SV48|anchor_vpn|napot|PTE_TYPE/);
  expect(await runC(text, ['say(RISCV_MMU_LEVELS); say(RISCV_MMU_MODE_SV39);'])).toEqual([3, 8]);
});
