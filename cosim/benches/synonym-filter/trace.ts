import type {
  SynonymFilterInputs,
  SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { Attribute } from '../../../refmodel/formats/page-table.js';
import { Kernel } from '../../../refmodel/os/kernel.js';
import { loadProcess } from '../../../refmodel/os/load.js';
import { FilterImages, FilterPolicy } from '../../../refmodel/os/policies/filter.js';
import { type Steps, until } from '../../../refmodel/os/steps.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import { MemoryResponder } from '../../kit/memory-responder.js';
import { Scoreboard } from '../../kit/scoreboard.js';
import { Sequencer } from '../../kit/sequencer.js';
import { StreamDriver } from '../../kit/stream-driver.js';
import { type TraceAccess, TracePlayer } from '../../kit/trace-player.js';
import { Watchdog } from '../../kit/watchdog.js';
import type { TraceBench, TraceContext, TraceStimulus } from '../../stimulus.js';
import { missedSynonym, patience } from './environment.js';

type Inputs = SynonymFilterInputs;
type Outputs = SynonymFilterOutputs;

const OUTCOMES = ['private', 'synonyms', 'falsePositives', 'faults'];
const [PRIVATE, SYNONYM, FALSE_POSITIVE, FAULT] = OUTCOMES.keys();

/** An OS that loads the process's image, and then a core that looks up an access in every cycle. */
function stimulus(
  params: SynonymFilterParams,
  context: TraceContext,
): TraceStimulus<Inputs, Outputs> {
  const player = new TracePlayer<Inputs, Outputs>(context, OUTCOMES);
  const { env } = player;
  const stores = new StoreBuffer();
  const process = loadProcess(stores, context.mapping, context.asid, {});
  const images = new FilterImages(params, stores, () => imageLines(params.bits));
  const kernel = new Kernel(stores, new FilterPolicy(images), [process]);
  const filter = env.add({
    samples: { busy: 'busy' },
    busy: 1,
    progress: 0,
    get overdue(): string | undefined {
      return this.busy ? 'the load never ends' : undefined;
    },
  });
  function* boot(): Steps<Inputs> {
    yield* kernel.switchTo(process);
    yield until(() => filter.busy === 0);
    requests.paused = false;
  }

  new Sequencer(env, boot(), { stores, pace: 0 });
  const requests = new StreamDriver(env, 'req', {
    next(inputs) {
      if (!player.next) return false;
      inputs.reqVpn = player.next.vpn;
      return true;
    },
    accepted: () => scoreboard.expect(player.take()),
  });
  requests.paused = true;
  const scoreboard = new Scoreboard<Inputs, Outputs, TraceAccess>(env, 'rsp', {
    check({ vpn, attributes }, { rspCandidate }) {
      if (attributes & Attribute.shared && !rspCandidate) throw missedSynonym(vpn);
      return undefined;
    },
    answered({ permitted, attributes }, { rspCandidate }) {
      const flagged = attributes & Attribute.shared ? SYNONYM : FALSE_POSITIVE;
      player.settle(permitted ? (rspCandidate ? flagged : PRIVATE) : FAULT);
    },
  });
  new MemoryResponder(env, stores.memory);
  new Watchdog(env, patience(params));
  return player.stimulus();
}

export const filterTrace: TraceBench<SynonymFilterParams, Inputs, Outputs> = {
  stimulus,
  result: (outputs) => (outputs.rspCandidate === 1 ? 'candidate' : 'private'),
};
