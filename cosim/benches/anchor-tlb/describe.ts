import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  EntryKind,
  isTlbHit,
  TlbOp,
} from '../../../refmodel/blocks/anchor-tlb-ports.js';
import {
  type AnchorTlbParams,
  ENTRY_KINDS,
  TLB_OPS,
  TLB_STATUSES,
} from '../../../refmodel/params/anchor-tlb.js';
import { frameText, hex, pageText } from '../../kit/text.js';

export function answerText({
  rspStatus: status,
  rspPpn: ppn,
  rspPerm: perm,
}: AnchorTlbOutputs): string {
  const name = TLB_STATUSES[status] ?? `status ${status}`;
  const bare = !isTlbHit(status) && ppn === 0 && perm === 0;
  return bare ? name : `${name}, ${frameText(ppn, perm)}`;
}

function commandText(params: AnchorTlbParams, inputs: AnchorTlbInputs): string {
  const name = TLB_OPS[inputs.cmdOp] ?? `flushAll (code ${inputs.cmdOp})`;
  const distance = params.anchors ? `, distance ${2 << inputs.cmdDistance}` : '';
  switch (inputs.cmdOp) {
    case TlbOp.invalidatePage:
      return `${name}: ${pageText(inputs.cmdAsid, inputs.cmdVpn)}${distance}`;
    case TlbOp.flushAsid:
      return `${name} ${hex(inputs.cmdAsid)}`;
    case TlbOp.switchDistance:
      return `${name}${distance}`;
    case TlbOp.changeDistance:
      return `${name} of ASID ${hex(inputs.cmdAsid)}${distance}`;
    default:
      return name;
  }
}

function fillText(inputs: AnchorTlbInputs): string {
  const kind = ENTRY_KINDS[inputs.fillKind] ?? `kind ${inputs.fillKind}`;
  const last = inputs.fillKind === EntryKind.anchor ? `, last offset ${inputs.fillLast}` : '';
  return (
    `fill from slot ${inputs.fillSlot}: ${kind} entry over ` +
    `${pageText(inputs.fillAsid, inputs.fillVpn)}, ` +
    `${frameText(inputs.fillPpn, inputs.fillPerm)}${last}`
  );
}

export function describeTlb(
  params: AnchorTlbParams,
  inputs: AnchorTlbInputs,
  outputs: AnchorTlbOutputs,
): string[] {
  const lines: string[] = [];
  if (outputs.rspValid) {
    lines.push(`${inputs.rspReady ? 'answer' : 'stalled answer'}: ${answerText(outputs)}`);
  }
  if (inputs.cmdValid && outputs.cmdReady) lines.push(commandText(params, inputs));
  if (inputs.fillValid && outputs.fillReady) lines.push(fillText(inputs));
  if (inputs.reqValid && outputs.reqReady) {
    lines.push(`lookup of ${pageText(inputs.reqAsid, inputs.reqVpn)}`);
  }
  if (inputs.fetchValid) lines.push(`fetch in slot ${inputs.fetchSlot}`);
  return lines;
}
