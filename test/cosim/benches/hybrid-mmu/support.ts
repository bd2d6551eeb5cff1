import { expect } from 'vitest';
import { loadHybrid } from '../../../../cosim/benches/hybrid-mmu/trace.js';
import { block } from '../../../../cosim/benches/hybrid-mmu.js';
import { mmuResponder } from '../../../../cosim/kit/axi-responder.js';
import { Environment } from '../../../../cosim/kit/environment.js';
import { Sequencer } from '../../../../cosim/kit/sequencer.js';
import { Random } from '../../../../refmodel/base/random.js';
import type {
  HybridMmuInputs,
  HybridMmuOutputs,
} from '../../../../refmodel/blocks/hybrid-mmu/ports.js';
import { SEGMENT_STROBES } from '../../../../refmodel/os/policies/segments.js';
import type { HybridMmuParams } from '../../../../refmodel/params/hybrid-mmu.js';
import { MappingBuilder } from '../../../../refmodel/workload/mapping.js';
import { buildRig, type Cycles, type Rig } from '../../../support/rig.js';
import { loadWorkload, translate } from '../../../support/workloads.js';

export type HybridRig = Rig<HybridMmuInputs, HybridMmuOutputs>;

export const hybridRig = (settings = {}, quick = false): Promise<HybridRig> =>
  buildRig(block, settings, quick);

export const WORKLOADS = ['sqlite', 'xz', 'gups'];

export async function expectWorkload(rig: HybridRig, name: string) {
  const { mapping, batches, frames, shared } = await loadWorkload(name);
  const { answers, statistics } = await translate(rig, batches, mapping);
  expect(answers).toHaveLength(frames.length);
  expect(answers.findIndex((answer, n) => answer !== frames[n])).toBe(-1);
  expect(statistics).toMatchObject({ accesses: frames.length, synonyms: shared.length, faults: 0 });
}

const SHARED = 0x7_0000_0000;

/** Times each operation that `estimate` names, with a memory that replies in the next cycle. */
export async function expectLatencies(rig: HybridRig) {
  const params = rig.params as unknown as HybridMmuParams;
  const builder = new MappingBuilder().add({ vpn: SHARED, ppn: 5, pages: 1, shared: true });
  // Enough to fill the segment table. Each run reaches from one 2 MB region into the next.
  const runs = Math.max(1, params.segments >> Number(params.virtualized));
  const start = (run: number) => 1024 * run + 511;
  for (let run = 0; run < runs; run++) builder.add({ vpn: start(run), ppn: 8 + 3 * run, pages: 2 });
  const mapping = builder.build();
  const measured: Record<string, number> = {};

  await rig.script(function* (inputs, outputs) {
    const { stores, segments, memory, boot } = loadHybrid(params, mapping, 0);
    const env = new Environment<HybridMmuInputs, HybridMmuOutputs>({
      random: new Random(1),
      ports: rig.ports,
    });
    let booted = false;
    function* os() {
      for (let run = 0; run < runs; run++) segments?.install(segments.process(0), start(run));
      yield* boot();
      booted = true;
    }
    new Sequencer(env, os(), { stores, pace: 0, strobes: SEGMENT_STROBES });
    mmuResponder(env, memory);
    env.calm = true;
    const bench = env.stimulus();
    function* cycle(): Cycles {
      bench.drive(inputs);
      yield;
      bench.observe(inputs, outputs);
    }
    function* time(delayed: boolean, vpn: number): Cycles<number> {
      for (let rest = 0; rest < 5; rest++) yield* cycle();
      inputs.reqVpn = inputs.delayedReqVpn = vpn;
      inputs[delayed ? 'delayedReqValid' : 'reqValid'] = 1;
      yield* cycle();
      expect(delayed ? outputs.delayedReqReady : outputs.reqReady).toBe(1);
      inputs.reqValid = inputs.delayedReqValid = 0;
      let cycles = 0;
      for (; !(delayed ? outputs.delayedRspValid : outputs.rspValid); cycles++) yield* cycle();
      expect([outputs.rspStatus, outputs.delayedRspStatus]).toEqual([0, 0]);
      return cycles;
    }

    inputs.rspReady = inputs.delayedRspReady = 1;
    while (!booted || outputs.filterBusy) yield* cycle();
    measured.private = yield* time(false, start(0));
    measured.synonymWalk = yield* time(false, SHARED);
    measured.synonymHit = yield* time(false, SHARED);
    // The first walk of the segments only warms the index cache.
    yield* time(true, start(0));
    measured.delayedWalk = yield* time(true, start(0) + 1);
    measured.delayedHit = yield* time(true, start(0) + 1);
  });
  expect(measured).toEqual(rig.latencies);
}
