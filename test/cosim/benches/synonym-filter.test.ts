import { beforeAll, describe, expect, test } from 'vitest';
import { MemoryResponder, PROMPT_MEMORY } from '../../../cosim/benches/common/memory-responder.js';
import { block } from '../../../cosim/benches/synonym-filter.js';
import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { SharedPages, storeImage } from '../../../refmodel/os/filters.js';
import { PhysicalMemory } from '../../../refmodel/os/memory.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import { Random } from '../../../refmodel/random.js';
import { buildRig, type Cycles, missedPoints, type Rig } from '../../support/rig.js';

type FilterRig = Rig<SynonymFilterInputs, SynonymFilterOutputs>;

/** The filter's transactions as steps of a script. */
class FilterDriver {
  readonly memory = new PhysicalMemory();
  readonly port = new MemoryResponder(this.memory, new Random(1));

  constructor(
    readonly params: SynonymFilterParams,
    readonly inputs: SynonymFilterInputs,
    readonly outputs: SynonymFilterOutputs,
  ) {
    inputs.rspReady = 1;
  }

  /** Runs cycles until one meets the condition, and returns how many. */
  *until(condition: () => number | boolean): Cycles<number> {
    for (let cycles = 1; ; cycles++) {
      this.port.drive(this.inputs);
      yield;
      this.port.observe(this.inputs, this.outputs);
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

  /** Starts a load of the image of these pages, from the nth place that holds one. */
  *load(pages: number[] | SharedPages, place = 1): Cycles {
    const shared = pages instanceof SharedPages ? pages : new SharedPages(this.params);
    if (Array.isArray(pages)) for (const vpn of pages) shared.share(vpn);
    const line = place * imageLines(this.params.bits);
    storeImage(this.memory, line, shared.image);
    yield* this.command('load', { line });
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

const drive = (rig: FilterRig, steps: (filter: FilterDriver) => Cycles) =>
  rig.script((inputs, outputs) => steps(new FilterDriver(rig.params as never, inputs, outputs)));

const ODD = { vaBits: 57, paBits: 57, bits: 128, hash: 'h3', hashSeed: 2 ** 32 - 1 };
const VIRTUALIZED = { ...ODD, virtualized: true, counters: true };

describe.each([
  { name: 'default', settings: {}, cycles: 1_000_000 },
  { name: 'smallest', settings: { vaBits: 32, paBits: 32, bits: 4 }, cycles: 300_000 },
  { name: 'wide, virtualized h3', settings: VIRTUALIZED, cycles: 400_000 },
  { name: 'large', settings: { vaBits: 39, bits: 8192, counters: true }, cycles: 1_000_000 },
])('the $name filter', ({ name, settings, cycles }) => {
  let rig: FilterRig;
  beforeAll(async () => {
    rig = await buildRig(block, settings, name !== 'default');
  });

  test('passes random traffic that hits every cover point', async () => {
    const result = await rig.passes({ cycles });
    expect(result.cycles).toBe(cycles);
    expect(missedPoints(result)).toEqual([]);
  });

  test('takes the cycles that the estimate reports', () =>
    drive(rig, function* (filter) {
      const { inputs, outputs } = filter;
      yield* filter.command('clear');
      const clear = yield* filter.ready();
      yield* filter.command('insert');
      inputs.reqValid = 1;
      const insert = yield* filter.until(() => outputs.reqReady);
      const lookup = yield* filter.until(() => outputs.rspValid);
      expect({ clear, insert, lookup }).toEqual(rig.latencies);
    }));
});

describe('directed cases on the filter', () => {
  const [A, B, TOP] = [0x12345678, 0x7654321, 2 ** 36 - 1];
  let rig: FilterRig;
  beforeAll(async () => {
    rig = await buildRig(block);
  });
  const directed = (name: string, steps: (filter: FilterDriver) => Cycles) =>
    test(name, () => drive(rig, steps));

  directed('everything is a candidate after reset, and nothing once cleared', function* (filter) {
    expect(yield* filter.flagged(0, A, TOP)).toEqual([0, A, TOP]);
    yield* filter.ready();
    expect(yield* filter.flagged(0, A, TOP)).toEqual([]);
  });

  directed('an insert flags its 32 KB region, and not the pages around it', function* (filter) {
    yield* filter.command('insert', { vpn: A + 3 });
    expect(yield* filter.flagged(A - 1, A, A + 7, A + 8)).toEqual([A, A + 7]);
    yield* filter.command('clear');
    yield* filter.ready();
    expect(yield* filter.flagged(A)).toEqual([]);
  });

  directed('every address bit above the region counts', function* (filter) {
    yield* filter.command('insert', { vpn: TOP });
    const aliases = Array.from({ length: 33 }, (_, bit) => TOP - 2 ** (3 + bit));
    expect(yield* filter.flagged(TOP, ...aliases)).toEqual([TOP]);
  });

  directed('a load flags everything while it lasts, and then only its image', function* (filter) {
    yield* filter.command('insert', { vpn: B });
    yield* filter.load([A]);
    expect(yield* filter.flagged(A, B, TOP)).toEqual([A, B, TOP]);
    yield* filter.ready();
    expect(yield* filter.flagged(A, B, TOP)).toEqual([A]);
  });

  directed('a load that is replaced in any cycle leaves nothing behind', function* (filter) {
    filter.port.timing = { ready: 0.5, maxLatency: 6, error: 0 };
    for (let delay = 1; delay < 100; delay++) {
      yield* filter.load([A], 1);
      let waited = 0;
      yield* filter.until(() => ++waited === delay);
      yield* filter.load([B], 2);
      yield* filter.ready();
      expect(yield* filter.flagged(A, B)).toEqual([B]);
    }
  });

  directed('an insert during a load waits, and is not lost', function* (filter) {
    yield* filter.load([A]);
    yield* filter.command('insert', { vpn: B });
    expect(yield* filter.flagged(A, B, TOP)).toEqual([A, B]);
  });

  directed('after a bus error everything is a candidate until the next load', function* (filter) {
    filter.port.timing = { ...PROMPT_MEMORY, error: 1 };
    yield* filter.load([A]);
    yield* filter.ready();
    expect([yield* filter.flagged(A, B), filter.outputs.loadError]).toEqual([[A, B], 1]);
    filter.port.timing = PROMPT_MEMORY;
    yield* filter.load([A]);
    yield* filter.ready();
    expect([yield* filter.flagged(A, B), filter.outputs.loadError]).toEqual([[A], 0]);
  });

  directed('a rebuilt image forgets the pages that are private again', function* (filter) {
    const random = new Random(1);
    const shared = new SharedPages(filter.params);
    const others = Array.from({ length: 600 }, () => random.bits(36));
    for (const vpn of [A, B, ...others]) shared.share(vpn);
    for (const vpn of [B, ...others]) shared.unshare(vpn);
    for (const expected of [[A, B], [A]]) {
      yield* filter.load(shared);
      yield* filter.ready();
      expect(yield* filter.flagged(A, B)).toEqual(expected);
      shared.rebuildIfTooFull();
    }
  });

  test("the hypervisor's pair outlasts a switch of the guest's", async () =>
    drive(await buildRig(block, VIRTUALIZED, true), function* (filter) {
      yield* filter.command('insert', { vpn: A, host: 1 });
      yield* filter.load([B]);
      yield* filter.ready();
      expect(yield* filter.flagged(A, B, TOP)).toEqual([A, B]);
      yield* filter.command('clear', { host: 1 });
      yield* filter.ready();
      expect(yield* filter.flagged(A, B, TOP)).toEqual([B]);
    }));
});
