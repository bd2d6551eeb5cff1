import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  isTlbHit,
  TlbStatus,
} from '../../../refmodel/blocks/anchor-tlb-ports.js';
import { ALL_PERMS } from '../../../refmodel/formats/page-table.js';
import { Kernel } from '../../../refmodel/os/kernel.js';
import { loadProcess } from '../../../refmodel/os/load.js';
import { type AnchorCommand, anchorPolicy } from '../../../refmodel/os/policies/anchors.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import type { AnchorTlbParams } from '../../../refmodel/params/anchor-tlb.js';
import { Perm } from '../../../refmodel/params/common.js';
import { Scoreboard } from '../../kit/scoreboard.js';
import { Sequencer } from '../../kit/sequencer.js';
import { StreamDriver } from '../../kit/stream-driver.js';
import { pageText, translationText } from '../../kit/text.js';
import { type TraceAccess, TracePlayer } from '../../kit/trace-player.js';
import { Watchdog } from '../../kit/watchdog.js';
import type { TraceBench, TraceContext, TraceStimulus } from '../../stimulus.js';
import { answerText } from './describe.js';
import { patience } from './environment.js';
import { fits } from './predictor.js';
import { Walkers } from './walkers.js';

type Inputs = AnchorTlbInputs;
type Outputs = AnchorTlbOutputs;

/** The outcomes of the hits are their statuses, less one. */
const [MISS, FAULT] = [3, 4];

/**
 * An OS and a page walker around the TLB. It takes one access at a time, through its walk, fill and
 * retry, so the counts are those of an untimed TLB. A faulting access is looked up, but never filled.
 */
function stimulus(params: AnchorTlbParams, context: TraceContext): TraceStimulus<Inputs, Outputs> {
  const { anchors } = params;
  const { mapping, asid } = context;
  const outcomes = ['smallHits', 'largeHits', anchors && 'anchorHits', 'misses', 'faults'];
  const player = new TracePlayer<Inputs, Outputs>(context, outcomes);
  const { env } = player;
  const stores = new StoreBuffer();
  const process = loadProcess(stores, mapping, asid, { anchors, attributes: ALL_PERMS });
  const kernel = new Kernel<AnchorCommand>(stores, anchorPolicy, [process]);
  let retrying = false;
  let anchorShort = 0;

  new Sequencer(env, kernel.switchTo(process), { stores, pace: 0 });
  const requests = new StreamDriver(env, 'req', {
    next(inputs) {
      if (!player.next) return false;
      inputs.reqAsid = asid;
      inputs.reqVpn = player.next.vpn;
      return true;
    },
    accepted() {
      requests.paused = true;
      scoreboard.expect(player.next as TraceAccess);
    },
  });
  const walkers = new Walkers(env, params, {
    logDistance: () => process.logDistance,
    filled() {
      requests.paused = false;
    },
  });
  const scoreboard = new Scoreboard<Inputs, Outputs, TraceAccess>(env, 'rsp', {
    name: ({ vpn }) => pageText(asid, vpn),
    check(access, outputs) {
      access.attributes &= ALL_PERMS;
      if (isTlbHit(outputs.rspStatus) ? fits(outputs, access) : !retrying) return undefined;
      return `gave ${answerText(outputs)}, where the mapping gives ${translationText(access)}`;
    },
    answered({ vpn, permitted }, { rspStatus: status }) {
      const hit = retrying ? MISS : status - 1;
      retrying = permitted && !isTlbHit(status);
      if (retrying) {
        if (status === TlbStatus.anchorShort) anchorShort++;
        walkers.request({ process, vpn, status });
        return;
      }
      requests.paused = false;
      player.take();
      player.settle(permitted ? hit : FAULT);
    },
  });
  new Watchdog(env, patience(params));
  return player.stimulus(() => ({
    ...(anchors && { anchorShort, anchorDistance: 2 ** process.logDistance }),
  }));
}

export const tlbTrace: TraceBench<AnchorTlbParams, Inputs, Outputs> = {
  stimulus,
  result: ({ rspStatus, rspPpn, rspPerm }, write) =>
    isTlbHit(rspStatus) && rspPerm & (write ? Perm.write : Perm.read) ? rspPpn : 'fault',
};
