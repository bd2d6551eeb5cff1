import {
  type HybridMmuInputs,
  type HybridMmuOutputs,
  HybridOp,
} from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { HYBRID_MMU_OPS, type HybridMmuParams } from '../../../refmodel/params/hybrid-mmu.js';
import { MMU_STATUSES } from '../../../refmodel/params/mmu.js';
import { accessText, describeMemory, frameText, hex, pageText, permText } from '../../kit/text.js';
import { describeChanges } from '../segment-walker/describe.js';

export function nameText(outputs: HybridMmuOutputs): string {
  const { rspStatus, rspCandidate, rspPhysical, rspAsid, rspPage, rspPerm } = outputs;
  if (rspStatus === MmuStatus.denied) return `denied, ${permText(rspPerm)}`;
  if (rspStatus !== MmuStatus.ok) return MMU_STATUSES[rspStatus];
  if (rspPhysical) return `the physical name ${frameText(rspPage, rspPerm)}`;
  return `the virtual name ${pageText(rspAsid, rspPage)}${rspCandidate ? ', a false positive' : ''}`;
}

export function delayedText(outputs: HybridMmuOutputs): string {
  const { delayedRspStatus, delayedRspPpn, delayedRspPerm } = outputs;
  const translated = delayedRspStatus === MmuStatus.ok;
  return translated ? frameText(delayedRspPpn, delayedRspPerm) : MMU_STATUSES[delayedRspStatus];
}

function commandText(inputs: HybridMmuInputs): string {
  const { cmdOp, cmdHost, cmdAsid, cmdVpn, cmdRoot, cmdLine } = inputs;
  const name = HYBRID_MMU_OPS[cmdOp] ?? 'fence';
  switch (cmdOp) {
    case HybridOp.invalidatePage:
      return `${name} ${pageText(cmdAsid, cmdVpn)}`;
    case HybridOp.share:
      return `${name} ${pageText(cmdAsid, cmdVpn)}${cmdHost ? ", in the host's filter" : ''}`;
    case HybridOp.flushAsid:
      return `${name} ${hex(cmdAsid)}`;
    case HybridOp.switchContext: {
      const whose = cmdHost ? 'the host' : `ASID ${hex(cmdAsid)}`;
      return `${name} of ${whose}: root ${hex(cmdRoot)}, filter at line ${hex(cmdLine)}`;
    }
    case HybridOp.setContextTable:
      return `${name} to line ${hex(cmdLine)}`;
    default:
      return name;
  }
}

/** The transactions of one cycle, in words. */
export function describeCycle(
  params: HybridMmuParams,
  inputs: HybridMmuInputs,
  outputs: HybridMmuOutputs,
): string[] {
  const lines: string[] = [];
  if (outputs.rspValid && inputs.rspReady) lines.push(`answer: ${nameText(outputs)}`);
  if (outputs.delayedRspValid && inputs.delayedRspReady) {
    lines.push(`delayed answer: ${delayedText(outputs)}`);
  }
  if (inputs.reqValid && outputs.reqReady) {
    lines.push(`request to ${accessText(inputs.reqAccess)} page ${hex(inputs.reqVpn)}`);
  }
  if (inputs.delayedReqValid && outputs.delayedReqReady) {
    lines.push(`delayed request for ${pageText(inputs.delayedReqAsid, inputs.delayedReqVpn)}`);
  }
  if (inputs.cmdValid && outputs.cmdReady) lines.push(commandText(inputs));
  return [...lines, ...describeChanges(params, inputs), ...describeMemory(inputs, outputs)];
}
