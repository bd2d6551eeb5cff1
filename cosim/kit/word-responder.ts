import { LINE_ENTRIES } from '../../refmodel/formats/page-table.js';
import { CheckFailure } from '../stimulus.js';
import type { Environment } from './environment.js';
import { type LineSource, Responder, spoil } from './memory-responder.js';
import { wins } from './timing.js';

export interface WordInputs {
  memRspData: Uint32Array;
  memRspError: number;
  axiRId: number;
  axiRData: Uint32Array;
  axiRResp: number;
  axiRLast: number;
}

export interface WordOutputs {
  memReqWord: number;
  axiArId: number;
  axiArAddr: number | Uint32Array;
  axiArLen: number;
  axiArSize: number;
  axiArBurst: number;
}

const WORD_BYTES = 8;
const INCR = 1;
/** The bit of `resp` that SLVERR and DECERR have. */
const ERROR = 2;
const NOTHING_HELD = -1;

/** An address of more than 53 bits comes in two halves, but its word fits a number. */
export const axiWord = (address: number | Uint32Array): number =>
  typeof address === 'number'
    ? address / WORD_BYTES
    : address[1] * (2 ** 32 / WORD_BYTES) + address[0] / WORD_BYTES;

/**
 * The memory behind a 64-bit port, or behind AXI4 reads of one beat. It reads a word when it accepts
 * the request. Over AXI, a failing reply has an error, another ID, or no RLAST.
 */
export class WordResponder<I extends WordInputs, O extends WordOutputs> extends Responder<I, O> {
  readonly drives: Readonly<Record<string, string>>;
  readonly samples: Readonly<Record<string, string>>;
  /** This cycle's handshakes, of the request and of the reply. */
  asked = 0;
  ready = 0;
  replying = 0;
  taken = 0;
  private readonly axi: boolean;
  private held = NOTHING_HELD;
  private slot = 0;
  private id = 0;

  /** `reads` is how many a miss takes. */
  constructor(env: Environment<I, O>, memory: LineSource, reads = 1) {
    super(env, memory, { reads });
    this.axi = 'axiArReady' in env.ports.inputs;
    const [request, reply] = this.axi ? ['axiAr', 'axiR'] : ['memReq', 'memRsp'];
    this.drives = { ready: `${request}Ready`, replying: `${reply}Valid` };
    this.samples = { asked: `${request}Valid`, taken: `${reply}Ready` };
  }

  drive(inputs: I): void {
    const noise = this.random.word();
    this.ready = wins(noise, this.readyOdds);
    const replied = this.replying;
    this.replying = this.busy && --this.delay <= 0 ? 1 : 0;
    if (this.replying === 1 && this.delay < 0) return;
    const port = this.axi ? inputs.axiRData : inputs.memRspData;
    if (this.replying === 1) {
      port[0] = this.data[2 * this.slot];
      port[1] = this.data[2 * this.slot + 1];
      // Half the errors come with a sound word, which a block that overlooks them would use.
      if (this.failing && noise < 0) spoil(port, noise);
      this.report(inputs, this.failing, noise >>> 8);
    } else if (replied === 1) {
      spoil(port, noise);
      this.report(inputs, noise < 0, noise >>> 8);
    }
  }

  observe(_: I, outputs: O): void {
    const word = this.asked === 1 ? this.wordOf(outputs) : NOTHING_HELD;
    if (this.held !== NOTHING_HELD && word !== this.held) {
      throw new CheckFailure('a read of memory changed before it was accepted');
    }
    this.held = this.ready === 1 ? NOTHING_HELD : word;
    if (this.busy) {
      if (this.asked === 1) throw new CheckFailure('a read began before the last had ended');
      if (this.replying === 0) this.env.heldUp++;
      else if (this.taken === 1) this.end();
    } else if (this.held !== NOTHING_HELD) {
      this.env.heldUp++;
    } else if (this.asked === 1) {
      this.begin(Math.floor(word / LINE_ENTRIES));
      this.slot = word & (LINE_ENTRIES - 1);
      this.id = outputs.axiArId;
      this.memory.read(this.line, this.data);
    }
  }

  override reset(): void {
    super.reset();
    this.held = NOTHING_HELD;
  }

  private wordOf({ memReqWord, axiArAddr, axiArLen, axiArSize, axiArBurst }: O): number {
    if (!this.axi) return memReqWord;
    const word = axiWord(axiArAddr);
    const oneBeat = axiArLen === 0 && 1 << axiArSize === WORD_BYTES && axiArBurst === INCR;
    if (oneBeat && Number.isInteger(word)) return word;
    throw new CheckFailure(
      `AXI: len ${axiArLen} size ${axiArSize} burst ${axiArBurst} is not one aligned 64-bit beat`,
    );
  }

  private report(inputs: I, error: boolean, noise: number): void {
    if (!this.axi) {
      inputs.memRspError = error ? 1 : 0;
      return;
    }
    const cause = error ? noise % 3 : -1;
    inputs.axiRResp = (cause === 0 ? ERROR : 0) | ((noise >> 8) & 1);
    inputs.axiRLast = cause === 1 ? 0 : 1;
    inputs.axiRId =
      this.id ^ (cause === 2 ? 1 << ((noise >> 9) % this.env.ports.inputs.axiRId) : 0);
  }
}
