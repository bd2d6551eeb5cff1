import {
  isTranslated,
  type WalkerChanges,
  type WalkerInputs,
  type WalkerOutputs,
} from '../../../refmodel/blocks/segment-walker/ports.js';
import {
  type SegmentWalkerParams,
  WALKER_STATUSES,
} from '../../../refmodel/params/segment-walker.js';
import { describeMemory, frameText, hex, pageText, permText } from '../../kit/text.js';

/** A block that does not say where a hit came from gives each as a `cacheHit`. */
export type Answer = Pick<WalkerOutputs, 'rspStatus' | 'rspPpn' | 'rspPerm'>;

export function answerText({ rspStatus, rspPpn, rspPerm }: Answer): string {
  const name = WALKER_STATUSES[rspStatus] ?? `status ${rspStatus}`;
  return isTranslated(rspStatus) ? `${name}, ${frameText(rspPpn, rspPerm)}` : name;
}

export function describeChanges(params: SegmentWalkerParams, inputs: WalkerChanges): string[] {
  const lines: string[] = [];
  if (inputs.tableValid) {
    const entry = `${inputs.tableHost ? 'host ' : ''}segment ${inputs.tableId}`;
    const pages = `${hex(inputs.tableBase)} to ${hex(inputs.tableLimit)}`;
    const target = `offset ${hex(inputs.tableOffset)} ${permText(inputs.tablePerm)}`;
    lines.push(`${entry} set to pages ${pages} of ASID ${hex(inputs.tableAsid)}, ${target}`);
  }
  if (inputs.treeValid) {
    const host = params.virtualized ? `, host tree at line ${hex(inputs.treeHostLine)}` : '';
    lines.push(`tree at line ${hex(inputs.treeLine)}${host}, ${inputs.treeSegments} segments`);
  }
  if (inputs.flushIndex) lines.push('index cache flushed');
  if (inputs.flushCache) lines.push('segment cache flushed');
  return lines;
}

/** The transactions of one cycle, in words. */
export function describeCycle(
  params: SegmentWalkerParams,
  inputs: WalkerInputs,
  outputs: WalkerOutputs,
): string[] {
  const lines: string[] = [];
  if (outputs.rspValid && inputs.rspReady) {
    lines.push(`answer: ${answerText(outputs)}`);
  }
  if (inputs.reqValid && outputs.reqReady) {
    lines.push(`request for ${pageText(inputs.reqAsid, inputs.reqVpn)}`);
  }
  return [...lines, ...describeChanges(params, inputs), ...describeMemory(inputs, outputs)];
}
