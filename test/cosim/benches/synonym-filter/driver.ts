import { Environment } from '../../../../cosim/kit/environment.js';
import { MemoryResponder } from '../../../../cosim/kit/memory-responder.js';
import type { Stimulus } from '../../../../cosim/stimulus.js';
import { Random } from '../../../../refmodel/base/random.js';
import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../../refmodel/blocks/synonym-filter-ports.js';
import { FilterImage, imageLines } from '../../../../refmodel/formats/filter-image.js';
import { StoredImage } from '../../../../refmodel/os/policies/filter.js';
import { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import type { SynonymFilterParams } from '../../../../refmodel/params/synonym-filter.js';
import type { Cycles, Rig } from '../../../support/rig.js';

export type FilterRig = Rig<SynonymFilterInputs, SynonymFilterOutputs>;

export const spans = (pages: number[]) => pages.map((vpn) => ({ vpn, pages: 1 }));

/** The filter's transactions as steps of a script. */
export class FilterDriver {
  readonly params: SynonymFilterParams;
  readonly port: MemoryResponder<SynonymFilterInputs, SynonymFilterOutputs>;
  private readonly stores = new StoreBuffer();
  private readonly bench: Required<Stimulus<SynonymFilterInputs, SynonymFilterOutputs>>;

  constructor(
    rig: FilterRig,
    readonly inputs: SynonymFilterInputs,
    readonly outputs: SynonymFilterOutputs,
  ) {
    this.params = rig.params as unknown as SynonymFilterParams;
    const env = new Environment<SynonymFilterInputs, SynonymFilterOutputs>({
      random: new Random(1),
      ports: rig.ports,
    });
    this.port = new MemoryResponder(env, this.stores.memory);
    this.bench = env.stimulus();
    env.nextPhase = Number.POSITIVE_INFINITY;
    this.stores.immediate = true;
    inputs.rspReady = 1;
  }

  /** Runs cycles until one meets the condition, and returns how many. */
  *until(condition: () => number | boolean): Cycles<number> {
    for (let cycles = 1; ; cycles++) {
      this.bench.drive(this.inputs);
      yield;
      this.bench.observe(this.inputs, this.outputs);
      if (condition()) return cycles;
    }
  }

  ready(): Cycles<number> {
    return this.until(() => !this.outputs.busy);
  }

  *command(op: keyof typeof FilterOp, { vpn = 0, line = 0, host = 0 } = {}): Cycles {
    const command = { cmdOp: FilterOp[op], cmdVpn: vpn, cmdLine: line, cmdHost: host };
    Object.assign(this.inputs, command, { cmdValid: 1 });
    yield* this.until(() => this.outputs.cmdReady);
    this.inputs.cmdValid = 0;
  }

  /** The image of these pages, in the nth place that holds one. */
  image(pages: number[], place = 1): StoredImage {
    const line = place * imageLines(this.params.bits);
    const stored = new StoredImage(new FilterImage(this.params), line, this.stores);
    stored.flag(spans(pages));
    return stored;
  }

  load(pages: number[], place = 1): Cycles {
    return this.command('load', { line: this.image(pages, place).firstLine });
  }

  /** Looks the pages up, and returns the candidates among them. */
  *flagged(...pages: number[]): Cycles<number[]> {
    const candidates: number[] = [];
    for (const vpn of pages) {
      Object.assign(this.inputs, { reqValid: 1, reqVpn: vpn });
      yield* this.until(() => this.outputs.reqReady);
      this.inputs.reqValid = 0;
      yield* this.until(() => this.outputs.rspValid);
      if (this.outputs.rspCandidate) candidates.push(vpn);
    }
    return candidates;
  }
}

export const drive = (rig: FilterRig, steps: (filter: FilterDriver) => Cycles) =>
  rig.script((inputs, outputs) => steps(new FilterDriver(rig, inputs, outputs)));

const ODD = { vaBits: 57, paBits: 57, bits: 128, hash: 'h3', hashSeed: 2 ** 32 - 1 };
export const VIRTUALIZED = { ...ODD, virtualized: true, counters: true };
