/** Values and transfers in words, for messages and the report of a failure. */
import type { MemoryPortInputs, MemoryPortOutputs } from '../../refmodel/blocks/memory-ports.js';
import type { MmuMemoryInputs, MmuMemoryOutputs } from '../../refmodel/blocks/mmu-ports.js';
import { Attribute } from '../../refmodel/formats/page-table.js';
import type { Translation } from '../../refmodel/os/address-map.js';
import { ACCESSES, MMU_STATUSES } from '../../refmodel/params/mmu.js';

export const hex = (value: number): string => `0x${value.toString(16)}`;

/** A `perm` field as `ls` would print it. */
export const permText = (perm: number): string =>
  [...'rwx'].map((letter, bit) => ((perm >> bit) & 1 ? letter : '-')).join('');

export const pageText = (asid: number, vpn: number): string =>
  `page ${hex(vpn)} of ASID ${hex(asid)}`;

export const frameText = (ppn: number, perm: number): string =>
  `frame ${hex(ppn)} ${permText(perm)}`;

export const accessText = (access: number): string => ACCESSES[access] ?? `read (code ${access})`;

export function translationText({ status, ppn, attributes }: Translation): string {
  if (MMU_STATUSES[status] !== 'ok') return MMU_STATUSES[status];
  return `${attributes & Attribute.shared ? 'shared ' : ''}${frameText(ppn, attributes)}`;
}

/** One cycle's transfers on a line port, or on AXI. */
export function describeMemory(
  inputs: MemoryPortInputs & Partial<Omit<MmuMemoryInputs, keyof MemoryPortInputs>>,
  outputs: MemoryPortOutputs & Partial<MmuMemoryOutputs>,
): string[] {
  const lines: string[] = [];
  if (outputs.memReqValid && inputs.memReqReady) {
    lines.push(`memory read of line ${hex(outputs.memReqLine)}`);
  }
  if (inputs.memRspValid && outputs.memRspReady) {
    lines.push(inputs.memRspError ? 'memory replies with an error' : 'memory replies');
  }
  if (outputs.axiArValid && inputs.axiArReady) {
    lines.push(`AXI read of ${hex(outputs.axiArAddr ?? 0)}`);
  }
  if (inputs.axiRValid && outputs.axiRReady) {
    lines.push((inputs.axiRResp ?? 0) >> 1 ? 'AXI beat with an error' : 'AXI beat');
  }
  return lines;
}
