import { expect, test } from 'vitest';
import { hybridHeader } from '../../../hdl-gen/headers/hybrid-mmu.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { contextIndex, contextWords } from '../../../refmodel/formats/context-table.js';
import { FilterImage } from '../../../refmodel/formats/filter-image.js';
import { PhysicalMemory } from '../../../refmodel/os/memory.js';
import { hybridMmuSchema } from '../../../refmodel/params/hybrid-mmu.js';
import { runC } from '../../support/c.js';

test("with segments, the header builds the OS model's filter image, and a tree", async () => {
  const params = resolveParams(hybridMmuSchema, { bits: 256 });
  const image = new FilterImage(params);
  image.insert(0x123456789);
  const said = await runC(hybridHeader(params), [
    'static hybrid_mmu_filter_image image; static hybrid_mmu_tree_node nodes[3];',
    'static hybrid_mmu_tree_key keys[8];',
    'hybrid_mmu_filter_insert(&image, 0x123456789);',
    'for (unsigned i = 0; i < sizeof image; i++) say(image.bytes[i]);',
    'say(hybrid_mmu_tree_pack(nodes, keys, 8)); say(HYBRID_MMU_TREE_MAX_NODES);',
    'say(hybrid_mmu_pte_leaf(5, 7, 0) | HYBRID_MMU_PTE_SHARED); say(HYBRID_MMU_PTE_EXPIRED);',
    'say(HYBRID_MMU_OP_SHARE); say(HYBRID_MMU_STATUS_SYNONYM);',
  ]);
  expect(said).toEqual([...new Uint8Array(image.words.buffer), 3, 342, 0x5203, 0x400, 4, 7]);
});

test("with a delayed TLB, the header builds the OS model's context table", async () => {
  const params = resolveParams(hybridMmuSchema, { delayed: 'tlb', virtualized: true, vaBits: 57 });
  const memory = new PhysicalMemory();
  for (const [n, { low, high }] of contextWords(0xfedcba9876, 0x123456789a).entries()) {
    memory.store(0, contextIndex(2) + n, low, high);
  }
  const said = await runC(hybridHeader(params), [
    'static hybrid_mmu_context table[4];',
    'table[2] = hybrid_mmu_make_context(0xfedcba9876, 0x123456789a);',
    'for (unsigned i = 0; i < sizeof table; i++) say(((const uint8_t *)table)[i]);',
  ]);
  expect(said).toEqual([...new Uint8Array(memory.words.buffer, 0, 64)]);
});
