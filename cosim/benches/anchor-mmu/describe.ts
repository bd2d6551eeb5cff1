import {
  type AnchorMmuInputs,
  AnchorMmuOp,
  type AnchorMmuOutputs,
} from '../../../refmodel/blocks/anchor-mmu/ports.js';
import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { ANCHOR_MMU_OPS, type AnchorMmuParams } from '../../../refmodel/params/anchor-mmu.js';
import { MMU_STATUSES, SOURCES } from '../../../refmodel/params/mmu.js';
import { accessText, describeMemory, frameText, hex, pageText, permText } from '../../kit/text.js';

export function answerText({ rspStatus, rspSource, rspPpn, rspPerm }: AnchorMmuOutputs): string {
  const name = `${MMU_STATUSES[rspStatus]} from ${SOURCES[rspSource]}`;
  if (rspStatus === MmuStatus.ok || rspPpn !== 0) return `${name}, ${frameText(rspPpn, rspPerm)}`;
  return rspPerm === 0 ? name : `${name}, ${permText(rspPerm)}`;
}

function commandText({ anchors, virtualized }: AnchorMmuParams, inputs: AnchorMmuInputs): string {
  const name = ANCHOR_MMU_OPS[inputs.cmdOp] ?? `flushAll (code ${inputs.cmdOp})`;
  const distance = (code: number): string => (anchors ? `, distance ${2 << code}` : '');
  switch (inputs.cmdOp) {
    case AnchorMmuOp.invalidatePage:
      return `${name}: ${pageText(inputs.cmdAsid, inputs.cmdVpn)}${distance(inputs.cmdDistance)}`;
    case AnchorMmuOp.flushAsid:
      return `${name} ${hex(inputs.cmdAsid)}`;
    case AnchorMmuOp.switchContext:
    case AnchorMmuOp.changeDistance: {
      const own = `root ${hex(inputs.cmdRoot)}${distance(inputs.cmdDistance)}`;
      const host = `; host root ${hex(inputs.cmdHostRoot)}${distance(inputs.cmdHostDistance)}`;
      return `${name}: ASID ${hex(inputs.cmdAsid)}, ${own}${virtualized ? host : ''}`;
    }
    default:
      return name;
  }
}

export function describeMmu(
  params: AnchorMmuParams,
  inputs: AnchorMmuInputs,
  outputs: AnchorMmuOutputs,
): string[] {
  const lines: string[] = [];
  if (outputs.rspValid) {
    lines.push(`${inputs.rspReady ? 'answer' : 'stalled answer'}: ${answerText(outputs)}`);
  }
  if (inputs.cmdValid && outputs.cmdReady) lines.push(commandText(params, inputs));
  if (inputs.reqValid && outputs.reqReady) {
    const mode = inputs.reqUser ? ' in user mode' : inputs.reqSum ? ' with req_sum' : '';
    lines.push(`${accessText(inputs.reqAccess)} of page ${hex(inputs.reqVpn)}${mode}`);
  }
  return [...lines, ...describeMemory(inputs, outputs)];
}
