import type {
  SynonymFilterInputs,
  SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import { checkCounters } from '../../kit/counters.js';
import { Environment } from '../../kit/environment.js';
import { MemoryResponder } from '../../kit/memory-responder.js';
import { ResetDriver } from '../../kit/reset-driver.js';
import { Scoreboard } from '../../kit/scoreboard.js';
import { Sequencer } from '../../kit/sequencer.js';
import { StreamDriver } from '../../kit/stream-driver.js';
import { hex } from '../../kit/text.js';
import { Watchdog } from '../../kit/watchdog.js';
import { CheckFailure, type Stimulus, type StimulusContext } from '../../stimulus.js';
import { Coverage } from './coverage.js';
import { imageWords, isSynonym, Predictor } from './predictor.js';
import { RandomOs } from './sequences/random-os.js';

type Inputs = SynonymFilterInputs;
type Outputs = SynonymFilterOutputs;

/** Two pairs may load at once, each with a few cycles between its lines. */
export const patience = (params: SynonymFilterParams): number => 3 * imageWords(params) + 64;

export const missedSynonym = (vpn: number): CheckFailure =>
  new CheckFailure(`the filter missed a synonym: page ${hex(vpn)} is shared`);

/** A core, a memory, an OS and a hypervisor around the filter. */
export function filterEnvironment(
  params: SynonymFilterParams,
  context: StimulusContext,
): Stimulus<Inputs, Outputs> {
  const env = new Environment<Inputs, Outputs>(context);
  const stores = new StoreBuffer();
  const counts = checkCounters(env, ['countPrivate', 'countCandidates']);
  const os = new RandomOs(env, params, stores, {
    isReady: () => predictor.busy === 0,
    failReads: () => memory.setTiming({ ready: 0.7, maxLatency: 8, error: 0.5 }),
  });
  const { pages } = os;
  /** The page of the open lookup. There is only one, so what is expected is a bare 1 or 0. */
  const open = { vpn: 0 };
  const checkPrivate = (vpn: number): void => {
    if (os.loaded && isSynonym(os.loaded, vpn)) throw missedSynonym(vpn);
  };

  new Sequencer<Inputs, Outputs>(env, os.run(), {
    stores,
    pace: 4,
    recover: () => os.recover(),
    acknowledged: (inputs, outputs) => coverage.command(inputs, outputs),
  });
  const scoreboard = new Scoreboard<Inputs, Outputs, number>(env, 'rsp', {
    name: () => `page ${hex(open.vpn)}`,
    check(candidate, { rspCandidate }) {
      if (rspCandidate === candidate) return undefined;
      if (candidate === 0) return 'is a candidate, though no image has its four bits';
      checkPrivate(open.vpn);
      return 'is private, though a pair should flag it';
    },
    answered: (candidate) => void counts[candidate]++,
  });
  scoreboard.monitor.cover();
  const requests: StreamDriver<Inputs, Outputs> = new StreamDriver(env, 'req', {
    withdraws: true,
    next(inputs) {
      if (pages.pick(os.kernel.running)) inputs.reqVpn = pages.vpn;
      else requests.scramble(inputs);
      return true;
    },
    accepted({ reqVpn }, outputs) {
      const candidate = predictor.candidate(reqVpn, outputs);
      // A random page is hardly ever in the mapping.
      if (!pages.scriptOnly && candidate === 0) checkPrivate(reqVpn);
      open.vpn = reqVpn;
      pages.accepted();
      scoreboard.expect(candidate);
      coverage.lookup(reqVpn, candidate, outputs);
    },
  }).cover();
  const memory = new MemoryResponder(env, stores.memory, { reads: imageLines(params.bits) });
  const predictor = new Predictor(params, memory);
  const coverage = new Coverage(env, params, os, predictor, memory);
  env.add(predictor);
  new Watchdog(env, patience(params));
  new ResetDriver(env, { share: 0.08, gap: 50 });
  return env.stimulus();
}
