import { expect, test } from 'vitest';
import { ALL_PERMS, Attribute } from '../../../../refmodel/formats/page-table.js';
import { RiscvFormat } from '../../../../refmodel/formats/riscv.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import {
  inNapotPage,
  joinNapot,
  type RiscvCommand,
  RiscvPolicy,
} from '../../../../refmodel/os/policies/riscv.js';
import type { Steps } from '../../../../refmodel/os/steps.js';
import { RISCV_MMU_OPS } from '../../../../refmodel/params/riscv-mmu.js';
import { run, spaces } from '../../../support/os.js';

/** An Sv39 process with ASID 1, and an Sv48 one with ASID 2. */
function machine() {
  const format = (vaBits: number) => new RiscvFormat({ vaBits, paBits: 56, napot: true });
  const { stores, space } = spaces(format(39));
  const other = spaces(format(48)).space(2);
  const process = space(1);
  return { process, other, kernel: new Kernel(stores, new RiscvPolicy(), [process, other]) };
}

const fences = (event: Steps<RiscvCommand>): string[] =>
  [...event].flatMap((step) => {
    if (step.kind !== 'command') return [];
    const { cmdOp = 0, cmdVpn, cmdAsid } = step.ports;
    return [RISCV_MMU_OPS[cmdOp], cmdVpn?.toString(16), cmdAsid].filter(Boolean).join(' ');
  });

test('each entry that changes gets one fence, also when it becomes valid', () => {
  const { kernel, process } = machine();
  expect(fences(kernel.map(process, run(0x200, 0x400, 512)))).toEqual(['invalidatePage 3ff 1']);
  expect(fences(kernel.unmap(process, { vpn: 0x210, pages: 2 }))).toEqual([
    'invalidatePage 211 1',
    'invalidatePage 210 1',
  ]);
  expect(fences(kernel.unmap(process, { vpn: 0x200, pages: 512 }))).toEqual(['flushAsid 1']);
});

test('a global page is in every process at one address, and is fenced for all ASIDs', () => {
  const { kernel, process, other } = machine();
  const page = run(2 ** 27 - 3, 0x77, 1, ALL_PERMS | Attribute.global);
  expect(fences(kernel.map(process, page))).toEqual(['invalidatePageAll ffffffffffffd']);
  expect(other.mapping.runs).toEqual([{ ...page, vpn: 2 ** 36 - 3 }]);
  expect(fences(kernel.unmap(process, page))).toEqual(['invalidatePageAll ffffffffffffd']);
  expect(other.mapping.runs).toEqual([]);
});

test('a change within a 64 KB page splits it, and fences all of it', () => {
  const { kernel, process } = machine();
  kernel.offline(kernel.map(process, run(0x20, 0x70, 16)));
  kernel.offline(joinNapot(kernel, process, 0x25));
  expect(inNapotPage(process, 0x2f)).toBe(true);
  expect(fences(kernel.unmap(process, { vpn: 0x25, pages: 1 }))).toHaveLength(16);
  expect(inNapotPage(process, 0x2f)).toBe(false);
  expect(() => joinNapot(kernel, process, 0x25)).toThrow(/16 contiguous frames/);
});
