import { X86Format } from '../../formats/x86.js';
import type { HybridMmuParams } from '../../params/hybrid-mmu.js';
import { TlbOp } from '../anchor-tlb-ports.js';
import type { MemoryPort } from '../memory-ports.js';
import { Translator } from '../paging/translator.js';
import { type HybridMmuInputs, HybridOp } from './ports.js';

/** Neither translator has anchors, and both know shared and expired pages. */
export function newTranslator(
  params: HybridMmuParams,
  own: { entries: number; ways: number; contextTable: boolean },
  port: MemoryPort,
): Translator {
  const format = new X86Format({ vaBits: params.vaBits, paBits: params.paBits, sharing: true });
  return new Translator({ ...params, ...own, anchors: false }, format, port);
}

/** Gives a translator its part of the command that transfers in this cycle, if it has one. */
export function commandTranslator(translator: Translator, inputs: HybridMmuInputs): void {
  const { cmdOp, cmdAsid, cmdVpn } = inputs;
  if (cmdOp === HybridOp.invalidatePage || cmdOp === HybridOp.share) {
    translator.acceptCommand(TlbOp.invalidatePage, cmdAsid, cmdVpn);
  } else if (cmdOp === HybridOp.flushAsid) {
    translator.acceptCommand(TlbOp.flushAsid, cmdAsid, cmdVpn);
  } else if (cmdOp === HybridOp.flushAll) {
    translator.acceptCommand(TlbOp.flushAll, cmdAsid, cmdVpn);
  }
}
