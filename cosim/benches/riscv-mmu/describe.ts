import {
  type RiscvMmuInputs,
  type RiscvMmuOutputs,
  RiscvOp,
  RiscvStatus,
} from '../../../refmodel/blocks/riscv-mmu/ports.js';
import {
  RISCV_MMU_OPS,
  RISCV_STATUSES,
  type RiscvMmuParams,
  SatpMode,
  WAKE_SOURCES,
} from '../../../refmodel/params/riscv-mmu.js';
import { hex, pageText } from '../../kit/text.js';
import { axiWord } from '../../kit/word-responder.js';
import type { Answer, Mode, PortName } from './core-port.js';

export const PRIVILEGES: readonly string[] = ['user', 'supervisor', 'machine (code 2)', 'machine'];

export function requestText(port: PortName, address: number, mode: Mode): string {
  const what = `${PRIVILEGES[mode.priv]} ${port === 'fetch' ? port : mode.write ? 'store' : 'load'}`;
  const flags = port === 'fetch' ? '' : `${mode.sum ? ', SUM' : ''}${mode.mxr ? ', MXR' : ''}`;
  return `${what} of page ${hex(address)}${flags}`;
}

export function answerText({ status, ppn, type }: Answer): string {
  const frame = status === RiscvStatus.ok || ppn !== 0 ? `, frame ${hex(ppn)}` : '';
  return `${RISCV_STATUSES[status]}${frame}${type === 0 ? '' : `, type ${type}`}`;
}

function commandText(inputs: RiscvMmuInputs): string {
  const { cmdOp, cmdAsid, cmdVpn, cmdMode } = inputs;
  const name = RISCV_MMU_OPS[cmdOp] ?? `flushAll (code ${cmdOp})`;
  switch (cmdOp) {
    case RiscvOp.invalidatePage:
      return `${name}: ${pageText(cmdAsid, cmdVpn)}`;
    case RiscvOp.invalidatePageAll:
      return `${name}: page ${hex(cmdVpn)}`;
    case RiscvOp.flushAsid:
      return `${name} ${hex(cmdAsid)}`;
    case RiscvOp.switchContext: {
      const mode = Object.entries(SatpMode).find(([, code]) => code === cmdMode)?.[0];
      const anchors = inputs.cmdAnchors ? `, distance ${2 << inputs.cmdDistance}` : '';
      const tables = `root ${hex(inputs.cmdRoot)}${anchors}${inputs.cmdPbmte ? ', PBMTE' : ''}`;
      return `${name}: ${mode ?? `mode ${cmdMode}`}, ASID ${hex(cmdAsid)}, ${tables}`;
    }
    default:
      return name;
  }
}

export function describeRiscvMmu(
  { axiId }: RiscvMmuParams,
  inputs: RiscvMmuInputs,
  outputs: RiscvMmuOutputs,
): string[] {
  const lines: string[] = [];
  for (const port of ['fetch', 'data'] as const) {
    const answer = {
      status: outputs[`${port}RspStatus`],
      ppn: outputs[`${port}RspPpn`],
      type: outputs[`${port}RspType`],
    };
    const { dataReqWrite: write, dataReqSum: sum, dataReqMxr: mxr } = inputs;
    const mode = { priv: inputs[`${port}ReqPriv`], write, sum, mxr };
    if (outputs[`${port}RspValid`]) lines.push(`${port} answer: ${answerText(answer)}`);
    if (outputs[`${port}WakeValid`])
      lines.push(`${port} wake: ${WAKE_SOURCES[outputs[`${port}WakeSource`]]}`);
    if (inputs[`${port}ReqValid`]) lines.push(requestText(port, inputs[`${port}ReqVpn`], mode));
  }
  if (inputs.cmdValid && outputs.cmdReady) lines.push(commandText(inputs));
  if (outputs.memReqValid && inputs.memReqReady)
    lines.push(`memory read of word ${hex(outputs.memReqWord)}`);
  if (inputs.memRspValid && outputs.memRspReady)
    lines.push(`memory replies${inputs.memRspError ? ' with an error' : ''}`);
  if (outputs.axiArValid && inputs.axiArReady)
    lines.push(`AXI read of word ${hex(axiWord(outputs.axiArAddr))}`);
  if (inputs.axiRValid && outputs.axiRReady) {
    const error = inputs.axiRResp >> 1 || inputs.axiRId !== axiId || !inputs.axiRLast;
    lines.push(`AXI beat${error ? ' with an error' : ''}`);
  }
  return lines;
}
