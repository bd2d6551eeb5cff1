import { expect } from 'vitest';
import { block } from '../../../../cosim/benches/segment-walker.js';
import { verifyBlock } from '../../../../cosim/engine/verify.js';
import { Environment } from '../../../../cosim/kit/environment.js';
import { MemoryResponder } from '../../../../cosim/kit/memory-responder.js';
import type { StimulusContext } from '../../../../cosim/stimulus.js';
import { resolveParams } from '../../../../refmodel/base/schema.js';
import { WalkerInputs, WalkerOutputs } from '../../../../refmodel/blocks/segment-walker/ports.js';
import { WorkloadSegments } from '../../../../refmodel/os/workload-segments.js';
import {
  segmentWalkerSchema,
  WALKER_STATUSES,
} from '../../../../refmodel/params/segment-walker.js';
import { MappingBuilder, type Run } from '../../../../refmodel/workload/mapping.js';

/** Each `yield` is a clock cycle. */
type Cycles<T = void> = Generator<void, T, void>;

export function mappingOf(runs: Run[]) {
  const builder = new MappingBuilder();
  for (const run of runs) builder.add(run);
  return builder.build();
}

/** What a script works the walker with. `outputs` are those of the cycle that has just ended. */
export class Driver {
  inputs = new WalkerInputs();
  outputs = new WalkerOutputs();
  /** Lines read from memory so far. */
  reads = 0;
  /** What the next memory reads give, in place of the keeper's trees. */
  patch?: (line: number, data: Uint32Array) => void;
  readonly keeper: WorkloadSegments;
  readonly memory: MemoryResponder<WalkerInputs, WalkerOutputs>;
  readonly bench;

  constructor({ params = {}, runs, hostRuns }: Setup, { random, ports }: StimulusContext) {
    const mappings = { guest: mappingOf(runs), host: hostRuns && mappingOf(hostRuns) };
    this.keeper = new WorkloadSegments(resolveParams(segmentWalkerSchema, params), mappings);
    const env = new Environment<WalkerInputs, WalkerOutputs>({ random, ports });
    this.memory = new MemoryResponder(env, this);
    this.bench = env.stimulus();
    env.calm = true;
    env.nextPhase = Number.POSITIVE_INFINITY;
  }

  read(line: number, into: Uint32Array) {
    this.reads++;
    this.keeper.read(line, into);
    this.patch?.(line, into);
  }

  *install(runs: Run[]): Cycles {
    for (const run of runs) this.keeper.install(this.keeper.process(run.asid ?? 0), run.vpn);
    for (const step of this.keeper.update())
      if (step.kind === 'pulse') yield* this.pulse(step.ports);
    yield;
  }

  /** Holds some inputs for one cycle. */
  *pulse(values: Partial<WalkerInputs>): Cycles {
    const before = { ...this.inputs };
    Object.assign(this.inputs, values);
    yield;
    for (const key of Object.keys(values))
      Object.assign(this.inputs, { [key]: before[key as keyof WalkerInputs] });
  }

  *idle(cycles: number): Cycles {
    for (let cycle = 0; cycle < cycles; cycle++) yield;
  }

  /** Ends with the cycle in which the request is accepted. */
  *send(vpn: number, asid = 0): Cycles {
    Object.assign(this.inputs, { reqValid: 1, reqAsid: asid, reqVpn: vpn, rspReady: 1 });
    do yield;
    while (!this.outputs.reqReady);
    this.inputs.reqValid = 0;
  }

  /** Waits for the next answer, unless the last cycle had one. */
  *receive() {
    let cycles = 0;
    for (; !this.outputs.rspValid; cycles++) yield;
    const { rspStatus, rspPpn: ppn, rspPerm: perm } = this.outputs;
    return { status: WALKER_STATUSES[rspStatus], ppn, perm, cycles };
  }

  *ask(vpn: number, asid = 0) {
    yield* this.send(vpn, asid);
    return yield* this.receive();
  }

  /** The answer as `status` or `status frame`. */
  *translate(vpn: number, asid = 0): Cycles<string> {
    const { status, ppn } = yield* this.ask(vpn, asid);
    return status.endsWith('Hit') ? `${status} 0x${ppn.toString(16)}` : status;
  }
}

interface Setup {
  runs: Run[];
  hostRuns?: Run[];
  params?: Record<string, unknown>;
  cycles?: number;
}

/**
 * Installs the runs, plays the script on the RTL and returns its result. The script reads the
 * model's outputs, which are the RTL's as well, since the run must show no difference in any cycle.
 */
export async function onRtl<T>(setup: Setup, script: (driver: Driver) => Cycles<T>): Promise<T> {
  const { runs, params, cycles = 5000 } = setup;
  const finished: T[] = [];
  const stimulus = (_: unknown, context: StimulusContext) => {
    const driver = new Driver(setup, context);
    const steps = (function* () {
      yield* driver.install(runs);
      finished.push(yield* script(driver));
    })();
    return {
      drive(inputs: WalkerInputs) {
        driver.inputs = inputs;
        steps.next();
        driver.bench.drive(inputs);
      },
      observe(inputs: WalkerInputs, outputs: WalkerOutputs) {
        driver.outputs = outputs;
        driver.bench.observe(inputs, outputs);
      },
    };
  };
  // The default size has the optimised build, and the others the quick one, in every test.
  const options = { params, cycles, quick: params !== undefined, diagnose: false };
  const result = await verifyBlock({ ...block, stimulus } as unknown as typeof block, options);
  expect(result.failure).toBeUndefined();
  expect(finished, 'the script ran to its end').toHaveLength(1);
  return finished[0];
}
