import { LINE_WORDS } from '../../../refmodel/formats/line.js';
import { LINE_BYTES } from '../../../refmodel/params/common.js';
import type { Random } from '../../../refmodel/random.js';
import { CheckFailure } from '../../stimulus.js';
import { type LineSource, type MemoryTiming, PROMPT_MEMORY } from './memory-responder.js';
import { odds, wins } from './traffic.js';
import { hex } from './values.js';

/** What a subordinate drives. The data is a number when it has 32 bits. */
interface AxiInputs {
  axiArReady: number;
  axiRValid: number;
  axiRData: number | Uint32Array;
  axiRResp: number;
}

interface AxiOutputs {
  readonly axiArValid: number;
  readonly axiArAddr: number;
  readonly axiArLen: number;
  readonly axiArSize: number;
  readonly axiArBurst: number;
  readonly axiArProt: number;
  readonly axiRReady: number;
}

const INCR = 1;
const PRIVILEGED_DATA = 1;
/** The bit of `resp` that SLVERR and DECERR have, and OKAY and EXOKAY do not. */
const ERROR = 2;
const NOTHING_HELD = -1;

/**
 * An AXI4 read subordinate, used as `MemoryResponder` is. `timing.ready` also sets the gaps between
 * beats, and a failing line has an error on at least one beat. It throws a CheckFailure when the
 * manager breaks a rule of AXI4, or asks for anything but one whole line at a time.
 */
export class AxiResponder {
  /** A burst has been accepted, and its last beat has not transferred. */
  busy = false;
  /** The line of the latest burst, and whether it has an error. */
  line = 0;
  failing = false;
  private readonly data = new Uint32Array(LINE_WORDS);
  private readonly beatWords: number;
  private readonly beats: number;
  private current = PROMPT_MEMORY;
  private readyOdds = odds(PROMPT_MEMORY.ready);
  private delay = 0;
  private beat = 0;
  /** A bit for each beat that is an error. */
  private badBeats = 0;
  private offering = false;
  private dataOnPort = false;
  private heldAddress = NOTHING_HELD;

  constructor(
    private readonly memory: LineSource,
    private readonly random: Random,
    dataBits: number,
  ) {
    this.beatWords = dataBits >> 5;
    this.beats = (LINE_WORDS / this.beatWords) | 0;
  }

  get timing(): MemoryTiming {
    return this.current;
  }

  set timing(timing: MemoryTiming) {
    this.current = timing;
    this.readyOdds = odds(timing.ready);
  }

  drive(inputs: AxiInputs): void {
    const noise = this.random.word();
    inputs.axiArReady = wins(noise, this.readyOdds);
    if (this.offering) return;
    if (this.busy && --this.delay <= 0 && wins(noise >> 8, this.readyOdds) === 1) {
      const bad = (this.badBeats >> this.beat) & 1;
      this.show(inputs, bad * (noise | 1));
      this.offering = this.dataOnPort = true;
      inputs.axiRValid = 1;
      inputs.axiRResp = bad * ERROR + ((noise >>> 16) & 1);
      return;
    }
    inputs.axiRValid = 0;
    inputs.axiRResp = (noise >>> 16) & 3;
    if (this.dataOnPort) this.show(inputs, noise | 1);
    this.dataOnPort = false;
  }

  observe(inputs: AxiInputs, outputs: AxiOutputs): void {
    const address = outputs.axiArValid === 1 ? outputs.axiArAddr : NOTHING_HELD;
    if (this.heldAddress !== NOTHING_HELD && address !== this.heldAddress) {
      throw new CheckFailure(`AXI: the read of ${hex(this.heldAddress)} changed before ARREADY`);
    }
    if (address !== NOTHING_HELD) this.checkBurst(outputs);
    if (this.offering && outputs.axiRReady === 1) {
      this.offering = false;
      this.busy = ++this.beat < this.beats;
    }
    this.heldAddress = inputs.axiArReady === 1 ? NOTHING_HELD : address;
    if (address !== NOTHING_HELD && inputs.axiArReady === 1) this.accept(address / LINE_BYTES);
  }

  /** The subordinate is reset along with the block. */
  reset(): void {
    this.busy = this.offering = false;
    this.heldAddress = NOTHING_HELD;
  }

  private checkBurst({ axiArAddr, axiArLen, axiArSize, axiArBurst, axiArProt }: AxiOutputs): void {
    if (this.busy) throw new CheckFailure('AXI: a second read began before the first had ended');
    const wholeLine =
      (axiArAddr & (LINE_BYTES - 1)) === 0 &&
      axiArLen + 1 === this.beats &&
      1 << axiArSize === 4 * this.beatWords;
    if (wholeLine && axiArBurst === INCR && axiArProt === PRIVILEGED_DATA) return;
    throw new CheckFailure(
      `AXI: addr ${hex(axiArAddr)} len ${axiArLen} size ${axiArSize} burst ${axiArBurst} ` +
        `prot ${axiArProt} is not a privileged INCR read of one line`,
    );
  }

  private accept(line: number): void {
    const { random } = this;
    this.busy = true;
    this.line = line;
    this.beat = 0;
    this.delay = 1 + random.below(this.current.maxLatency);
    this.failing = random.chance(this.current.error);
    this.badBeats = this.failing ? 1 << random.below(this.beats) : 0;
    if (this.failing && random.chance(0.3)) this.badBeats |= random.word();
    this.memory.read(line, this.data);
  }

  /** Drives the present beat, with every word changed unless `noise` is 0. */
  private show(inputs: AxiInputs, noise: number): void {
    const port = inputs.axiRData;
    const first = (this.beat * this.beatWords) & (LINE_WORDS - 1);
    if (typeof port === 'number') {
      inputs.axiRData = (this.data[first] ^ noise) >>> 0;
      return;
    }
    for (let word = 0; word < this.beatWords; word++) {
      port[word] = this.data[first + word] ^ Math.imul(noise, 2 * word + 1);
    }
  }
}
