import { LINE_WORDS } from '../formats/line.js';
import { FILTER_OPS } from '../params/synonym-filter.js';
import { codesOf } from './codes.js';

export const FilterOp = codesOf(FILTER_OPS);

export class SynonymFilterInputs {
  reqValid = 0;
  reqVpn = 0;
  rspReady = 0;
  cmdValid = 0;
  cmdOp = 0;
  cmdHost = 0;
  cmdVpn = 0;
  cmdLine = 0;
  memReqReady = 0;
  memRspValid = 0;
  readonly memRspData = new Uint32Array(LINE_WORDS);
  memRspError = 0;
}

export class SynonymFilterOutputs {
  reqReady = 0;
  rspValid = 0;
  rspCandidate = 0;
  cmdReady = 0;
  memReqValid = 0;
  memReqLine = 0;
  memRspReady = 0;
  busy = 0;
  loadError = 0;
  countPrivate = 0;
  countCandidates = 0;
}
