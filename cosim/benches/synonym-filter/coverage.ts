import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import { FILTER_OPS, type SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import type { Environment } from '../../kit/environment.js';
import type { Responder } from '../../kit/memory-responder.js';
import { HASH_NAMES } from './hashes.js';
import { isSynonym, type Predictor } from './predictor.js';
import type { RandomOs } from './sequences/random-os.js';

type Inputs = SynonymFilterInputs;
type Outputs = SynonymFilterOutputs;

/** A pair's latest clear or load, while it may still be under way. */
const RESTARTS = ['clear', 'load'];
const [SETTLED, CLEAR, LOAD] = [-1, 0, 1];

/** What is common and costs time to tell is sampled in one lookup of so many. */
const SAMPLE_PERIOD = 16;

function declare(env: Environment<Inputs, Outputs>, { bits, virtualized }: SynonymFilterParams) {
  const manyLines = imageLines(bits) > 1;
  const pairs = virtualized ? ['guest pair: ', 'host pair: '] : [''];
  const eachPair = (names: readonly string[]) =>
    pairs.map((pair) => env.bins(names, (name) => pair + name));
  return {
    ...env.covers({
      privatePage: 'a private answer',
      topBitsSet: 'a shared page with the top address bits set',
      cleared: 'a shared page is private once its pair has been cleared',
      whileBusy: 'a lookup while a pair is clearing or loading',
      whileFailed: 'a lookup while a pair is failed',
      firstReadyCycle: 'a private page is looked up in the first ready cycle',
      afterInsert: 'a page is looked up as soon as it is inserted',
      insertBeatsLookup: 'an insert and a lookup of one page in the same cycle',
      insertWaits: 'an insert waits for a clear or load',
      insertWhileFailed: 'an insert while a pair is failed',
      insertBesideBusy: virtualized && 'an insert while the other pair is clearing or loading',
      commandInStall: 'a command is accepted in a stall',
      loadFails: 'a load fails on a bus error',
      lateError: manyLines && 'a bus error after the first line of an image',
      recovers: 'a clear or load recovers a failed pair',
      unalignedLine: manyLines && 'a load whose cmd_line is not aligned',
      arbitration: virtualized && 'a load begins while the other pair has the memory port',
      cancelRequest: 'a load is replaced before memory accepts its request',
      cancelWait: 'a load is replaced while its reply is awaited',
      cancelReply: 'a load is replaced while its reply is on the port',
      drainedError: 'an error in a cancelled reply is dropped',
      resetClearing: 'reset during a clear',
      resetInserting: 'reset during an insert',
      resetFailed: 'reset while a pair is failed',
    }),
    shared: eachPair(['a shared page is a candidate']).flat(),
    flagsAlone: eachPair(['a candidate by this pair alone']).flat(),
    command: eachPair([...FILTER_OPS, 'code 3'].map((op) => `command ${op}`)),
    onlyBitClear: eachPair(HASH_NAMES.map((hash) => `only the ${hash} bit is clear`)),
    replaces: RESTARTS.map((next) => env.bins(RESTARTS, (old) => `a ${next} replaces a ${old}`)),
  };
}

/** The cover points that show on the ports. Add it before the predictor, whose `busy` it reads. */
export class Coverage {
  private readonly points: ReturnType<typeof declare>;
  private readonly lineMask: number;
  private readonly topPages: number;
  private readonly underWay = new Int8Array(2);
  private failed = 0;
  private cancelledReply = false;
  private insertedAt = -1;
  private insertedVpn = -1;
  private untilSample = SAMPLE_PERIOD;

  constructor(
    private readonly env: Environment<Inputs, Outputs>,
    private readonly params: SynonymFilterParams,
    private readonly os: RandomOs,
    private readonly predictor: Predictor,
    private readonly memory: Responder<Inputs, Outputs>,
  ) {
    this.points = declare(env, params);
    this.lineMask = imageLines(params.bits) - 1;
    this.topPages = (15 / 16) * 2 ** (params.vaBits - PAGE_BITS);
    this.beginClearing();
    env.add(this);
  }

  observe(inputs: Inputs, outputs: Outputs): void {
    const { points } = this;
    if (outputs.busy < this.predictor.busy && (inputs.cmdValid & outputs.cmdReady) === 0) {
      this.underWay.fill(SETTLED);
    }
    points.insertWaits.hits += inputs.cmdValid & ~outputs.cmdReady & outputs.busy;
    if (outputs.loadError !== this.failed) {
      this.failed = outputs.loadError;
      (this.failed ? points.loadFails : points.recovers).hits++;
      if (this.failed && this.memory.line & this.lineMask) points.lateError.hits++;
    }
    if (this.cancelledReply && inputs.memRspValid & outputs.memRspReady) {
      points.drainedError.hits += inputs.memRspError;
      this.cancelledReply = false;
    }
  }

  reset(): void {
    const { points } = this;
    if (this.predictor.busy && !this.underWay.includes(LOAD)) points.resetClearing.hits++;
    if (this.env.cycles === this.insertedAt + 1) points.resetInserting.hits++;
    points.resetFailed.hits += this.failed;
    this.failed = 0;
    this.cancelledReply = false;
    this.beginClearing();
  }

  lookup(vpn: number, candidate: number, { busy, loadError }: Outputs): void {
    const { points } = this;
    points.whileBusy.hits += busy;
    points.whileFailed.hits += loadError;
    points.firstReadyCycle.hits += this.predictor.busy & ~candidate;
    if (this.env.cycles === this.insertedAt + 2 && vpn === this.insertedVpn) {
      points.afterInsert.hits++;
    }
    if ((busy | loadError) === 0 && --this.untilSample === 0) this.sample(vpn, candidate);
  }

  command(inputs: Inputs, outputs: Outputs): void {
    const { points } = this;
    points.command[inputs.cmdHost][inputs.cmdOp].hits++;
    points.commandInStall.hits += outputs.rspValid & ~inputs.rspReady;
    if (!outputs.busy) this.underWay.fill(SETTLED);
    if (inputs.cmdOp !== FilterOp.insert) {
      this.restart(inputs, outputs);
      return;
    }
    this.insertedAt = this.env.cycles;
    this.insertedVpn = inputs.cmdVpn;
    points.insertWhileFailed.hits += outputs.loadError;
    points.insertBesideBusy.hits += outputs.busy;
    if (inputs.reqValid && inputs.reqVpn === inputs.cmdVpn) points.insertBeatsLookup.hits++;
  }

  private sample(vpn: number, candidate: number): void {
    const { points } = this;
    const { guestClear, hostClear } = this.predictor;
    const { loaded, kernel } = this.os;
    this.untilSample = SAMPLE_PERIOD;
    if (candidate === 0) {
      points.privatePage.hits++;
      if (isSynonym(kernel.running, vpn)) points.cleared.hits++;
      points.onlyBitClear.forEach((bins, pair) => {
        const clear = pair === 0 ? guestClear : hostClear;
        if ((clear & (clear - 1)) === 0) bins[31 - Math.clz32(clear)].hits++;
      });
    } else if (guestClear !== hostClear) {
      const pair = guestClear === 0 ? 0 : 1;
      points.flagsAlone[pair].hits++;
      if (!loaded || !isSynonym(loaded, vpn)) return;
      points.shared[pair].hits++;
      if (vpn >= this.topPages) points.topBitsSet.hits++;
    }
  }

  private beginClearing(): void {
    this.underWay.set([CLEAR, this.params.virtualized ? CLEAR : SETTLED]);
  }

  /** The ports tell what a pair is doing only while the other is known to be settled. */
  private restart(inputs: Inputs, outputs: Outputs): void {
    const { points, memory, underWay } = this;
    const next = inputs.cmdOp === FilterOp.clear ? CLEAR : LOAD;
    const old = underWay[inputs.cmdHost];
    underWay[inputs.cmdHost] = next;
    if (next === LOAD && inputs.cmdLine & this.lineMask) points.unalignedLine.hits++;
    if (next === LOAD && old === SETTLED && memory.busy) points.arbitration.hits++;
    if (old === SETTLED || underWay[1 - inputs.cmdHost] !== SETTLED) return;
    points.replaces[next][old].hits++;
    if (old !== LOAD) return;
    points.cancelRequest.hits += outputs.memReqValid & ~inputs.memReqReady;
    if (!memory.busy) return;
    (inputs.memRspValid ? points.cancelReply : points.cancelWait).hits++;
    this.cancelledReply = true;
  }
}
