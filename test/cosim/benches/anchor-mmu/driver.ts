import { answerText } from '../../../../cosim/benches/anchor-mmu/describe.js';
import { mmuResponder } from '../../../../cosim/kit/axi-responder.js';
import { Environment } from '../../../../cosim/kit/environment.js';
import type { Responder } from '../../../../cosim/kit/memory-responder.js';
import type { Stimulus } from '../../../../cosim/stimulus.js';
import { Random } from '../../../../refmodel/base/random.js';
import type {
  AnchorMmuInputs as Inputs,
  AnchorMmuOutputs as Outputs,
} from '../../../../refmodel/blocks/anchor-mmu/ports.js';
import { Access } from '../../../../refmodel/blocks/mmu-ports.js';
import type { PageTableFormat } from '../../../../refmodel/formats/page-table.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import {
  type AnchorCommand,
  type AnchorKernel,
  anchorPolicy,
  changeDistance,
} from '../../../../refmodel/os/policies/anchors.js';
import type { Step } from '../../../../refmodel/os/steps.js';
import { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import type { AnchorMmuParams } from '../../../../refmodel/params/anchor-mmu.js';
import { type Paged, run, spaces, x86 } from '../../../support/os.js';
import type { Cycles, Rig } from '../../../support/rig.js';

export type MmuRig = Rig<Inputs, Outputs>;

export interface DriverOptions {
  readonly format?: PageTableFormat;
  readonly atomicBytes?: number;
}

/** Longer than the MMU ever works without reading memory, but for a sweep. */
const QUIET_CYCLES = 20;

/** One process on a prompt memory, and the MMU's transactions as steps of a script. */
export class MmuDriver {
  readonly params: AnchorMmuParams;
  readonly stores = new StoreBuffer();
  readonly memory: Responder<Inputs, Outputs>;
  process!: Paged;
  host: Paged | undefined;
  kernel!: AnchorKernel;
  /** Lines read so far, and the latest lookup's cycles from its acceptance to its answer. */
  reads = 0;
  latency = 0;
  /** Called before each cycle. */
  onCycle = () => {};
  private readonly bench: Required<Stimulus<Inputs, Outputs>>;

  constructor(
    private readonly rig: MmuRig,
    readonly inputs: Inputs,
    readonly outputs: Outputs,
    private readonly options: DriverOptions,
  ) {
    this.params = rig.params as unknown as AnchorMmuParams;
    const env = new Environment<Inputs, Outputs>({ random: new Random(1), ports: rig.ports });
    this.memory = mmuResponder(env, this.stores.memory, options);
    this.bench = env.stimulus();
    env.calm = true;
    env.nextPhase = Number.POSITIVE_INFINITY;
    inputs.rspReady = 1;
    this.newProcess();
  }

  /** With empty tables. Its stores reach memory at once. */
  newProcess(): void {
    this.stores.clear();
    this.stores.immediate = true;
    const { space } = spaces(this.options.format ?? x86(this.params), undefined, this.stores);
    this.host = this.params.virtualized ? space(0) : undefined;
    this.process = space(1, this.host);
    this.kernel = new Kernel<AnchorCommand>(this.stores, anchorPolicy, [this.process]);
  }

  *cycle(): Cycles {
    const { inputs, outputs } = this;
    this.onCycle();
    this.bench.drive(inputs);
    yield;
    this.bench.observe(inputs, outputs);
    this.reads +=
      (outputs.memReqValid & inputs.memReqReady) | (outputs.axiArValid & inputs.axiArReady);
  }

  /** Until any anchor fetch has ended. */
  *rest(cycles = QUIET_CYCLES): Cycles {
    for (let quiet = 0; quiet < cycles; quiet = this.memory.busy ? 0 : quiet + 1)
      yield* this.cycle();
  }

  /** Lets the stores of an event reach memory, and gives the MMU its commands. */
  *obey(event: Iterable<Step<AnchorCommand>>): Cycles {
    for (const step of event) {
      this.stores.drain();
      if (step.kind !== 'command') continue;
      const ports = Object.entries(step.ports).filter(([key]) => key in this.rig.ports.inputs);
      Object.assign(this.inputs, Object.fromEntries(ports), { cmdValid: 1 });
      do yield* this.cycle();
      while (!this.outputs.cmdReady);
      this.inputs.cmdValid = 0;
    }
  }

  /** Empties the TLBs of an ASID, and waits for the sweep. */
  *flush(id = 1): Cycles {
    yield* this.obey([anchorPolicy.tlb.flushAsid({ id } as Paged)]);
    yield* this.rest(QUIET_CYCLES + this.params.entries / this.params.ways);
  }

  /** Runs the process, with empty TLBs and these distances. */
  *start(d = 1, h = d): Cycles {
    if (this.params.anchors) this.host?.setDistance(h);
    yield* this.obey(changeDistance(this.kernel, this.process, this.params.anchors ? d : 1, true));
    yield* this.rest(QUIET_CYCLES + this.params.entries / this.params.ways);
  }

  /** With a host, the guest frames are mapped to the same machine frames. It shoots nothing down. */
  map(vpn: number, ppn: number, pages = 1, perm = 7): void {
    this.host?.add(run(ppn, ppn, pages));
    this.process.add(run(vpn, ppn, pages, perm));
  }

  /** Returns in the cycle of the answer, so an anchor's fetch may be under way. */
  *ask(vpn: number, access: keyof typeof Access = 'read'): Cycles<string> {
    Object.assign(this.inputs, { reqValid: 1, reqVpn: vpn, reqAccess: Access[access] });
    do yield* this.cycle();
    while (!this.outputs.reqReady);
    this.inputs.reqValid = 0;
    for (this.latency = 0; this.latency === 0 || !this.outputs.rspValid; this.latency++) {
      yield* this.cycle();
    }
    return answerText(this.outputs);
  }

  *lookup(vpn: number, access?: keyof typeof Access): Cycles<string> {
    const answer = yield* this.ask(vpn, access);
    yield* this.rest();
    return answer;
  }
}

export const drive = (
  rig: MmuRig,
  steps: (mmu: MmuDriver) => Cycles,
  options: DriverOptions = {},
) => rig.script((inputs, outputs) => steps(new MmuDriver(rig, inputs, outputs, options)));
