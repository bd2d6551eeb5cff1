import { describe, expect, test } from 'vitest';
import { mmuHeader } from '../../../hdl-gen/headers/anchor-mmu.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { anchorMmuSchema } from '../../../refmodel/params/anchor-mmu.js';
import { runC } from '../../support/c.js';

const headerOf = (settings) => mmuHeader({ ...resolveParams(anchorMmuSchema), ...settings });

/** A user's own store, which says the entry's index and the halves of its new value. */
const SPY = `#ifndef ANCHOR_MMU_STORE
#define ANCHOR_MMU_STORE(p, v) (*(p) = (v), spy((p) - table, *(p)))
#include <stdint.h>
#include <stdio.h>
static uint64_t table[2];
static void spy(long index, uint64_t entry) {
  printf("%ld\\n%u\\n%u\\n", index, (unsigned)(entry >> 32), (unsigned)entry);
}
#endif\n`;
const END = 2;

/** The stores that each call makes, as `index: value`, to two entries with every mark bit set. */
async function storesOf(anchorFormat: string, calls: string[]) {
  const said = await runC(
    SPY + headerOf({ anchorFormat }),
    calls.map(
      (call) =>
        `table[0] = 0xfff0000000005003; table[1] = 0xfff0000000006003; anchor_mmu_${call}; say(${END});`,
    ),
  );
  const half = () => said.shift().toString(16).padStart(8, '0');
  return calls.map(() => {
    const stores = [];
    for (let at = said.shift(); at !== END; at = said.shift())
      stores.push(`${at}: ${half()}${half()}`);
    return stores;
  });
}

async function expectStores(anchorFormat: string, expected: Record<string, string[]>) {
  const calls = Object.keys(expected);
  const stores = await storesOf(anchorFormat, calls);
  expect(Object.fromEntries(calls.map((call, i) => [call, stores[i]]))).toEqual(expected);
}

describe('the stores to entries', () => {
  test('of split anchors clear the high bits before an anchor or its distance changes', () => {
    const retire = ['0: 8000000000005003', '1: fe00000000006003', '0: 8000000000005003'];
    const set = '0: 0000000000009001';
    return expectStores('split', {
      'mark_anchor(table, 100, 11)': ['0: 8630000000005003'],
      'mark_anchor(table, 100, 3)': ['0: 8070000000005003'],
      'mark_anchor(table, 2050, 12)': [retire[0], '1: fe10000000006003', '0: 8010000000005003'],
      'retire_anchor(table, 11)': [],
      'retire_anchor(table, 12)': retire,
      'set_pte(table, 0x9001, 0x3000, 0, 12)': [...retire, set],
      'set_pte(table, 0x9001, 0x3000, 1, 12)': [...retire, set],
      'set_pte(table, 0x9001, 0x40000, 2, 12)': [set],
      'set_pte(table, 0x9001, 0x3000, 0, 13)': [set],
      'set_pte(table, 0x9001, 0x3000, 0, 11)': [set],
    });
  });

  test('of word anchors come one at a time, and keep the protection key', () =>
    expectStores('word', {
      'mark_anchor(table, 1, 12)': ['0: f800000000005003'],
      'mark_anchor(table, 100, 12)': ['0: fa30000000005003'],
      'mark_anchor(table, 100, 3)': ['0: f870000000005003'],
      'mark_anchor(table, 1ull << 40, 16)': ['0: fef0000000005003'],
      'retire_anchor(table, 12)': [],
      'set_pte(table, 0x9001, 0x3000, 0, 12)': ['0: 0000000000009001'],
    }));

  test.each([
    ['with', ''],
    ['without', '#undef __ATOMIC_RELEASE\n'],
  ])("reach memory by default, %s the compiler's fence", async (_, prelude) => {
    const said = await runC(prelude + headerOf({ anchors: false }), [
      'uint64_t entries[2] = {0, 0}, *at = entries;',
      'if (at) ANCHOR_MMU_STORE(at++, 1ull << 40 | 5); else return 1;',
      'say(entries[0]); say((uint64_t)(at - entries));',
    ]);
    expect(said).toEqual([2 ** 40 + 5, 1]);
  });
});

test('a run is rounded down to a code', async () => {
  const runs = [
    1,
    8,
    9,
    16,
    17,
    18,
    33,
    95,
    96,
    100,
    104,
    65535,
    65536,
    2 ** 18 - 1,
    2 ** 18,
    2 ** 40,
  ];
  const said = await runC(
    headerOf({ anchorFormat: 'word' }),
    runs.map((run) => `say(anchor_mmu_run_code(${run}ull));`),
  );
  expect(said).toEqual([0, 7, 8, 15, 15, 16, 23, 34, 35, 35, 36, 110, 111, 126, 127, 127]);
});

test.each([
  [{}, 16],
  [{ anchorFormat: 'word' }, 8],
  [{ anchors: false }, 8],
])('with %j the memory must read %i bytes at once', async (settings, bytes) => {
  expect(await runC(headerOf(settings), ['say(ANCHOR_MMU_ATOMIC_BYTES);'])).toEqual([bytes]);
});
