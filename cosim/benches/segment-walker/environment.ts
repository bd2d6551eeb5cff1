import {
  hasChange,
  type WalkerInputs,
  type WalkerOutputs,
} from '../../../refmodel/blocks/segment-walker/ports.js';
import { SEGMENT_STROBES } from '../../../refmodel/os/policies/segments.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import type { SegmentWalkerParams } from '../../../refmodel/params/segment-walker.js';
import { checkCounters } from '../../kit/counters.js';
import { Environment } from '../../kit/environment.js';
import { MemoryResponder } from '../../kit/memory-responder.js';
import { ResetDriver } from '../../kit/reset-driver.js';
import { Scoreboard } from '../../kit/scoreboard.js';
import { Sequencer } from '../../kit/sequencer.js';
import { StreamDriver } from '../../kit/stream-driver.js';
import { pageText } from '../../kit/text.js';
import { Request } from '../../kit/translation/predictor.js';
import { Watchdog } from '../../kit/watchdog.js';
import type { Stimulus, StimulusContext } from '../../stimulus.js';
import { SegmentCoverage } from './coverage.js';
import { SegmentPredictor } from './predictor.js';
import { RandomSegmentOs } from './sequences/random-os.js';

type Inputs = WalkerInputs;
type Outputs = WalkerOutputs;

const COUNTERS = ['countMisses', 'countCacheHits', 'countWalkHits', 'countFaults'] as const;
/** Which of them each `rsp_status` adds to. */
const COUNTER_OF_STATUS = [0, 1, 2, 0, 3, 3];

/** About the cycles of a walk. */
const PACE = 20;

/** Two trees, and at each level 3 cycles for a hit and 8 more for a refill of two lines. */
export const patience = ({ maxDepth }: SegmentWalkerParams): number => 2 * (11 * maxDepth + 2) + 8;

/** A requester, a memory and an OS around the walker, each as unruly as the description allows. */
export function walkerEnvironment(
  params: SegmentWalkerParams,
  context: StimulusContext,
): Required<Stimulus<Inputs, Outputs>> {
  const env = new Environment<Inputs, Outputs>(context);
  const stores = new StoreBuffer();
  const counts = checkCounters(env, COUNTERS);
  const os = new RandomSegmentOs(env, params, stores);
  const { requests } = os;

  new Sequencer<Inputs, Outputs>(env, os.run(), {
    stores,
    pace: PACE,
    strobes: SEGMENT_STROBES,
    recover: () => os.recover(),
  });
  new StreamDriver(env, 'req', {
    withdraws: true,
    next(inputs) {
      requests.next();
      inputs.reqAsid = requests.asid;
      inputs.reqVpn = requests.vpn;
      return true;
    },
    accepted: ({ reqAsid, reqVpn }) =>
      scoreboard.expect(new Request(os.scene.process(reqAsid), reqVpn)),
  }).cover();
  const scoreboard = new Scoreboard<Inputs, Outputs, Request>(env, 'rsp', {
    name: ({ process, vpn }) => pageText(process.id, vpn),
    check(request, outputs) {
      const wrong = predictor.check(request, outputs);
      if (wrong === undefined) coverage.sample(request, outputs.rspStatus, predictor.walk);
      return wrong;
    },
    answered: (_, { rspStatus }) => void counts[COUNTER_OF_STATUS[rspStatus]]++,
  });
  scoreboard.monitor.cover(params.segmentCacheEntries > 0);
  const memory = new MemoryResponder(env, stores.memory);
  const predictor = new SegmentPredictor(params, os, memory);
  const coverage = new SegmentCoverage(env, params, os);
  const watchdog = new Watchdog(env, patience(params));
  // A change makes the walk begin again.
  env.add({ observe: (inputs) => hasChange(inputs) && watchdog.reset() });
  // The OS has resets among its events too, but these can cut one short.
  new ResetDriver(env, { share: 0.04, gap: 150 });
  return env.stimulus();
}
