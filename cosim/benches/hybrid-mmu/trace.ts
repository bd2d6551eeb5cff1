import type {
  HybridMmuInputs,
  HybridMmuOutputs,
} from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { Access, MmuStatus, permits } from '../../../refmodel/blocks/mmu-ports.js';
import { Attribute } from '../../../refmodel/formats/page-table.js';
import { X86Format } from '../../../refmodel/formats/x86.js';
import { FramePool } from '../../../refmodel/os/frame-pool.js';
import { Kernel } from '../../../refmodel/os/kernel.js';
import { loadProcess } from '../../../refmodel/os/load.js';
import { nestMapping } from '../../../refmodel/os/nested-mapping.js';
import { NO_CACHES } from '../../../refmodel/os/policies/hybrid/caches.js';
import type { HybridSteps } from '../../../refmodel/os/policies/hybrid/contexts.js';
import { HybridPolicy } from '../../../refmodel/os/policies/hybrid.js';
import { SEGMENT_STROBES, treeLines } from '../../../refmodel/os/policies/segments.js';
import { until } from '../../../refmodel/os/steps.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import { WorkloadSegments } from '../../../refmodel/os/workload-segments.js';
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import type { HybridMmuParams } from '../../../refmodel/params/hybrid-mmu.js';
import type { Mapping } from '../../../refmodel/workload/mapping.js';
import { mmuResponder } from '../../kit/axi-responder.js';
import { Scoreboard } from '../../kit/scoreboard.js';
import { Sequencer } from '../../kit/sequencer.js';
import { StreamDriver } from '../../kit/stream-driver.js';
import { pageText, translationText } from '../../kit/text.js';
import { type TraceAccess, TracePlayer } from '../../kit/trace-player.js';
import { Watchdog } from '../../kit/watchdog.js';
import type { AccessResult, TraceBench, TraceContext, TraceStimulus } from '../../stimulus.js';
import { delayedText, nameText } from './describe.js';
import { patience } from './environment.js';

type Inputs = HybridMmuInputs;
type Outputs = HybridMmuOutputs;

const OUTCOMES = ['private', 'falsePositives', 'synonyms', 'faults'];
const [PRIVATE, FALSE_POSITIVE, SYNONYM, FAULT] = OUTCOMES.keys();

const accessOf = (write: boolean): number => (write ? Access.write : Access.read);

function result(outputs: Outputs, write: boolean): AccessResult {
  if (outputs.delayedRspValid === 0) return outputs.rspPhysical ? outputs.rspPage : 'fault';
  return permits(outputs.delayedRspPerm, accessOf(write)) ? outputs.delayedRspPpn : 'fault';
}

/** The OS of one process whose mapping never changes, and the memory that the MMU reads. */
export function loadHybrid(params: HybridMmuParams, mapping: Mapping, asid: number) {
  const stores = new StoreBuffer();
  const frames = new FramePool(1, 2 ** (params.paBits - PAGE_BITS));
  const vmidShift = params.virtualized ? params.asidBits - params.vmidBits : undefined;
  const mappings = (): ConstructorParameters<typeof WorkloadSegments>[1] =>
    vmidShift === undefined ? { guest: mapping } : nestMapping(mapping, vmidShift);
  const segments =
    params.delayed === 'segments'
      ? new WorkloadSegments(params, mappings(), frames.lines(treeLines(params)))
      : undefined;
  const format = new X86Format({ ...params, sharing: true });
  const process = loadProcess(stores, mapping, asid, { format, vmidShift, frames });
  const policy = new HybridPolicy(params, stores, frames.lines.bind(frames), NO_CACHES, {
    segments,
  });
  const kernel = new Kernel(stores, policy, [process]);
  const read = (line: number, into: Uint32Array): void => {
    if (!segments?.read(line, into)) stores.memory.read(line, into);
  };
  return { stores, segments, memory: { read }, boot: () => policy.boot(kernel) };
}

/**
 * A core with no caches, and one access at a time: each virtual name goes straight on through the
 * delayed path. A miss in the segments is installed and retried, and counted once.
 */
function stimulus(params: HybridMmuParams, context: TraceContext): TraceStimulus<Inputs, Outputs> {
  const player = new TracePlayer<Inputs, Outputs>(context, OUTCOMES);
  const { env } = player;
  const { stores, segments, memory, boot } = loadHybrid(params, context.mapping, context.asid);
  const process = segments?.process(context.asid);
  /** The access under way: what it needs next, its virtual name, and how it has fared. */
  let access: TraceAccess;
  let needs: 'name' | 'frame' | 'segment' | undefined;
  const name = { asid: 0, vpn: 0, flagged: false };
  let retried = false;
  let segmentMisses = 0;

  function* os(): HybridSteps {
    yield* boot();
    yield until(() => filter.busy === 0 && env.cycles > filter.loadedAt);
    needs = 'name';
    while (segments && process) {
      yield until(() => needs === 'segment');
      yield* segments.handleMiss(process, access.vpn);
      segmentMisses++;
      retried = true;
      needs = 'frame';
    }
  }

  /** Holds an answer that ends the access to the mapping: its frame, and the kind of its name. */
  function settle(outputs: Outputs): string | undefined {
    const { permitted, vpn } = access;
    const delayed = outputs.delayedRspValid === 1;
    const rightName = !permitted || delayed === ((access.attributes & Attribute.shared) === 0);
    if (rightName && result(outputs, access.write) === (permitted ? access.ppn : 'fault')) {
      const virtual = name.flagged ? FALSE_POSITIVE : PRIVATE;
      player.settle(permitted ? (delayed ? virtual : SYNONYM) : FAULT);
      needs = 'name';
      retried = false;
    } else if (rightName && delayed && !retried && process && !segments?.has(process, vpn)) {
      needs = 'segment';
    } else {
      const given = delayed ? `a virtual name and ${delayedText(outputs)}` : nameText(outputs);
      return `gave ${given}, where the mapping gives ${translationText(access)}`;
    }
    return undefined;
  }

  new Sequencer<Inputs, Outputs>(env, os(), {
    stores,
    pace: 0,
    strobes: SEGMENT_STROBES,
    acknowledged() {
      filter.loadedAt = env.cycles + 1;
    },
  });
  const filter = env.add({ samples: { busy: 'filterBusy' }, busy: 0, loadedAt: 0 });
  new StreamDriver(env, 'req', {
    next(inputs) {
      if (needs !== 'name' || !player.next) return false;
      inputs.reqVpn = player.next.vpn;
      inputs.reqAccess = accessOf(player.next.write);
      return true;
    },
    accepted() {
      needs = undefined;
      access = player.take();
      names.expect(access);
    },
  });
  new StreamDriver(env, 'delayedReq', {
    next(inputs) {
      inputs.delayedReqAsid = name.asid;
      inputs.delayedReqVpn = name.vpn;
      return needs === 'frame';
    },
    accepted() {
      needs = undefined;
      frames.expect(access);
    },
  });
  const accessText = ({ vpn }: TraceAccess): string => pageText(context.asid, vpn);
  const names = new Scoreboard<Inputs, Outputs, TraceAccess>(env, 'rsp', {
    name: accessText,
    check(_, outputs) {
      if (outputs.rspStatus !== MmuStatus.ok || outputs.rspPhysical === 1) return settle(outputs);
      name.asid = outputs.rspAsid;
      name.vpn = outputs.rspPage;
      name.flagged = outputs.rspCandidate === 1;
      needs = 'frame';
      return undefined;
    },
  });
  const frames = new Scoreboard<Inputs, Outputs, TraceAccess>(env, 'delayedRsp', {
    name: accessText,
    check: (_, outputs) => settle(outputs),
  });
  mmuResponder(env, memory);
  new Watchdog(env, patience(params));
  return player.stimulus(() => ({
    ...(segments && { segmentMisses, evictions: segments.evictions }),
  }));
}

export const hybridTrace: TraceBench<HybridMmuParams, Inputs, Outputs> = { stimulus, result };
