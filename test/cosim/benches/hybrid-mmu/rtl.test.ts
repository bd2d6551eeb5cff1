import { beforeAll, describe, expect, test } from 'vitest';
import { InputError } from '../../../../refmodel/base/errors.js';
import { MappingBuilder } from '../../../../refmodel/workload/mapping.js';
import { missedPoints } from '../../../support/rig.js';
import { translate } from '../../../support/workloads.js';
import { CONFIGURATIONS } from './configurations.js';
import {
  expectLatencies,
  expectWorkload,
  type HybridRig,
  hybridRig,
  WORKLOADS,
} from './support.js';

async function expectFaultsAndNames(rig: HybridRig) {
  const mapping = new MappingBuilder()
    .add({ vpn: 0x200, ppn: 0x400, pages: 0x200 })
    .add({ vpn: 0x1000, ppn: 0x20, pages: 1, perm: 1 })
    // One frame with two names, of which one is read-only, and a private page beside that.
    .add({ vpn: 0x9000, ppn: 0x30, pages: 1 })
    .add({ vpn: 0xa000, ppn: 0x30, pages: 1, perm: 1 })
    .add({ vpn: 0xa001, ppn: 0x40, pages: 1 })
    .add({ vpn: 0xb000, ppn: 0x50, pages: 1, perm: 4 })
    .build();
  const accesses = [
    [0x3ff, 1, 0x5ff],
    [0x400, 0, 'fault'],
    [0x1000, 1, 'fault'],
    [0x1000, 0, 0x20],
    [0x1000, 1, 'fault'],
    [0x9000, 1, 0x30],
    [0xa000, 0, 0x30],
    [0xa000, 1, 'fault'],
    [0xa001, 1, 0x40],
    [0xa002, 0, 'fault'],
    [0xb000, 0, 'fault'],
  ] as const;
  const batch = {
    count: accesses.length,
    vpn: Float64Array.from(accesses, ([vpn]) => vpn),
    offset: new Uint16Array(accesses.length),
    write: Uint8Array.from(accesses, ([, write]) => write),
    instructions: 0,
  };
  const { answers, statistics } = await translate(rig, [batch], mapping);
  expect(answers).toEqual(accesses.map(([, , result]) => result));
  expect(statistics).toMatchObject({
    accesses: 11,
    private: 2,
    falsePositives: 1,
    synonyms: 2,
    faults: 6,
  });

  const writeOnly = new MappingBuilder().add({ vpn: 5, ppn: 6, pages: 1, perm: 2 }).build();
  const refusal = await translate(rig, [batch], writeOnly).catch((error) => error);
  expect(refusal).toBeInstanceOf(InputError);
  expect(refusal.message).toMatch(/va 0x5000 writable but not readable/);
}

describe('the default RTL', () => {
  let rig: HybridRig;
  beforeAll(async () => {
    rig = await hybridRig();
  });

  test('runs a million random cycles, and hits every cover point', async () => {
    expect(missedPoints(await rig.passes({}))).toEqual([]);
  });
  test('takes the cycles that estimate reports', () => expectLatencies(rig));
  test('names pages and faults as the mapping says', () => expectFaultsAndNames(rig));
  test.each(WORKLOADS)("gives %s the mapping's frames", (each) => expectWorkload(rig, each));
});

describe('virtualized, with a delayed TLB, five levels, AXI and odd sizes', () => {
  let rig: HybridRig;
  beforeAll(async () => {
    rig = await hybridRig(CONFIGURATIONS['odd tlb'], true);
  });

  test('runs random traffic', async () => {
    expect((await rig.passes({ cycles: 100_000 })).cycles).toBe(100_000);
  });
  test('takes the cycles that estimate reports', () => expectLatencies(rig));
  test('names pages and faults as the mapping says', () => expectFaultsAndNames(rig));
});

test('the smallest RTL runs random traffic', async () => {
  const rig = await hybridRig(CONFIGURATIONS['smallest segments'], true);
  expect((await rig.passes({ cycles: 50_000 })).cycles).toBe(50_000);
});
