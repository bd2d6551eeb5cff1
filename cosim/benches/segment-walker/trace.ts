import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import {
  isTranslated,
  type WalkerInputs,
  type WalkerOutputs,
  WalkerStatus,
  WalkerWidths,
} from '../../../refmodel/blocks/segment-walker/ports.js';
import { ALL_PERMS } from '../../../refmodel/formats/page-table.js';
import { nestMapping } from '../../../refmodel/os/nested-mapping.js';
import { SEGMENT_STROBES, type SegmentKeeper } from '../../../refmodel/os/policies/segments.js';
import { type Steps, until } from '../../../refmodel/os/steps.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import { WorkloadSegments } from '../../../refmodel/os/workload-segments.js';
import { Perm } from '../../../refmodel/params/common.js';
import type { SegmentWalkerParams } from '../../../refmodel/params/segment-walker.js';
import { MemoryResponder } from '../../kit/memory-responder.js';
import { Scoreboard } from '../../kit/scoreboard.js';
import { Sequencer } from '../../kit/sequencer.js';
import { StreamDriver } from '../../kit/stream-driver.js';
import { pageText, translationText } from '../../kit/text.js';
import { type TraceAccess, TracePlayer } from '../../kit/trace-player.js';
import { Watchdog } from '../../kit/watchdog.js';
import type { TraceBench, TraceContext, TraceStimulus } from '../../stimulus.js';
import { answerText } from './describe.js';
import { patience } from './environment.js';

type Inputs = WalkerInputs;
type Outputs = WalkerOutputs;

const OUTCOMES = ['cacheHits', 'walkHits', 'misses', 'faults'];
const [CACHE_HIT, WALK_HIT, MISS, FAULT] = OUTCOMES.keys();

function* updates(keeper: SegmentKeeper): Steps<Inputs> {
  for (const installed = until<Inputs>(() => keeper.updating); ; ) {
    yield installed;
    yield* keeper.update();
  }
}

/**
 * An OS around the walker. Each miss is installed and retried before the next access is looked up,
 * so the counts do not depend on timing. A faulting access is looked up, but installs nothing.
 */
function stimulus(
  params: SegmentWalkerParams,
  context: TraceContext,
): TraceStimulus<Inputs, Outputs> {
  const { mapping, asid } = context;
  const player = new TracePlayer<Inputs, Outputs>(context, OUTCOMES);
  const { env } = player;
  const { vmidShift } = new WalkerWidths(params);
  const mappings = params.virtualized ? nestMapping(mapping, vmidShift) : { guest: mapping };
  const keeper = new WorkloadSegments(params, mappings);
  const process = keeper.process(asid);
  /** The access that missed last, and the same until it has been sent again. */
  let missed: TraceAccess | undefined;
  let retry: TraceAccess | undefined;
  let sentAt = -1;

  const stores = new StoreBuffer();
  new Sequencer(env, updates(keeper), { stores, pace: 0, strobes: SEGMENT_STROBES });
  env.add({
    drive() {
      // In the cycle after it takes a request, the walker takes another only if the first one hits.
      const waits = scoreboard.open.length > 0 || (retry !== undefined && keeper.updating);
      requests.paused = waits && env.cycles > sentAt + 1;
    },
  });
  const requests = new StreamDriver(env, 'req', {
    next(inputs) {
      const access = retry ?? player.next;
      if (!access) return false;
      inputs.reqAsid = asid;
      inputs.reqVpn = access.vpn;
      return true;
    },
    accepted() {
      scoreboard.expect(retry ?? player.take());
      retry = undefined;
      sentAt = env.cycles;
    },
  });
  const scoreboard = new Scoreboard<Inputs, Outputs, TraceAccess>(env, 'rsp', {
    name: ({ vpn }) => pageText(asid, vpn),
    // A hit is right only with the mapping's frame, and a miss only for a page that is not installed.
    check(access, outputs) {
      const { rspStatus, rspPpn, rspPerm } = outputs;
      const { status, ppn, attributes, vpn } = access;
      const right = isTranslated(rspStatus)
        ? status === MmuStatus.ok && rspPpn === ppn && rspPerm === (attributes & ALL_PERMS)
        : (rspStatus === WalkerStatus.miss || rspStatus === WalkerStatus.hostMiss) &&
          access !== missed &&
          !keeper.has(process, vpn);
      if (right) return undefined;
      return `gave ${answerText(outputs)}, where the mapping gives ${translationText(access)}`;
    },
    answered(access, { rspStatus }) {
      if (!access.permitted) player.settle(FAULT);
      else if (access === missed) player.settle(MISS);
      else if (rspStatus === WalkerStatus.cacheHit) player.settle(CACHE_HIT);
      else if (rspStatus === WalkerStatus.walkHit) player.settle(WALK_HIT);
      else {
        keeper.install(process, access.vpn);
        retry = missed = access;
      }
    },
  });
  new MemoryResponder(env, keeper);
  new Watchdog(env, patience(params));
  return player.stimulus(() => ({ evictions: keeper.evictions }));
}

export const walkerTrace: TraceBench<SegmentWalkerParams, Inputs, Outputs> = {
  stimulus,
  result: ({ rspStatus, rspPpn, rspPerm }, write) =>
    isTranslated(rspStatus) && rspPerm & (write ? Perm.write : Perm.read) ? rspPpn : 'fault',
};
