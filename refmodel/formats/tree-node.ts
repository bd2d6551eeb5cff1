import { LINE_BYTES, PAGE_BITS } from '../params/common.js';
import {
  NODE_KEYS,
  NODE_VALUE_BITS,
  nodeBytes,
  type SegmentWalkerParams,
} from '../params/segment-walker.js';
import { LINE_WORDS } from './line.js';

/** Children of a full node. */
export const NODE_VALUES = NODE_KEYS + 1;
export const NODE_COUNT_BITS = 3;
/** What `position` gives for a malformed node. */
export const MALFORMED = -1;

/** A wider field is handled in two pieces, so that each stays a small integer. */
const PIECE_BITS = 30;
const PIECE = 2 ** PIECE_BITS;

function readBits(words: Uint32Array, bit: number, width: number): number {
  const word = bit >>> 5;
  const shift = bit & 31;
  const spill = shift + width > 32 ? words[word + 1] << (32 - shift) : 0;
  return ((words[word] >>> shift) | spill) & ((1 << width) - 1);
}

function writeBits(words: Uint32Array, bit: number, width: number, value: number): void {
  const word = bit >>> 5;
  const shift = bit & 31;
  const mask = (1 << width) - 1;
  words[word] = (words[word] & ~(mask << shift)) | ((value & mask) << shift);
  if (shift + width <= 32) return;
  const done = 32 - shift;
  words[word + 1] = (words[word + 1] & ~(mask >>> done)) | ((value & mask) >>> done);
}

/** Where the fields of an index tree node lie. A node starts at word `at` of `words`. */
export class NodeFormat {
  /** The size of a node, in lines and in words. */
  readonly lines: number;
  readonly words: number;
  readonly keyBits: number;
  readonly valuesBit: number;
  readonly countBit: number;
  readonly leafBit: number;
  private readonly asidBits: number;
  private readonly vpnBits: number;
  private readonly lowBits: number;

  constructor(params: Pick<SegmentWalkerParams, 'asidBits' | 'vaBits'>) {
    this.lines = nodeBytes(params) / LINE_BYTES;
    this.words = this.lines * LINE_WORDS;
    this.asidBits = params.asidBits;
    this.vpnBits = params.vaBits - PAGE_BITS;
    this.lowBits = Math.min(this.vpnBits, PIECE_BITS);
    this.keyBits = this.asidBits + this.vpnBits;
    this.valuesBit = NODE_KEYS * this.keyBits;
    this.countBit = this.valuesBit + NODE_VALUES * NODE_VALUE_BITS;
    this.leafBit = this.countBit + NODE_COUNT_BITS;
  }

  /** The number of the value that an address takes, or MALFORMED. */
  position(words: Uint32Array, at: number, asid: number, vpn: number): number {
    const count = readBits(words, 32 * at + this.countBit, NODE_COUNT_BITS);
    if (count > NODE_KEYS) return MALFORMED;
    const high = (vpn / PIECE) | 0;
    const low = vpn & (PIECE - 1);
    let atOrBelow = 0;
    for (let key = 0; key < count; key++) {
      if (this.keyExceeds(words, 32 * at + key * this.keyBits, asid, high, low)) continue;
      if (atOrBelow < key) return MALFORMED;
      atOrBelow++;
    }
    return atOrBelow;
  }

  value(words: Uint32Array, at: number, position: number): number {
    return readBits(words, 32 * at + this.valuesBit + position * NODE_VALUE_BITS, NODE_VALUE_BITS);
  }

  isLeaf(words: Uint32Array, at: number): boolean {
    return readBits(words, 32 * at + this.leafBit, 1) === 1;
  }

  setKey(node: Uint32Array, key: number, asid: number, vpn: number): void {
    const bit = key * this.keyBits;
    writeBits(node, bit, this.lowBits, vpn & (PIECE - 1));
    writeBits(node, bit + this.lowBits, this.vpnBits - this.lowBits, (vpn / PIECE) | 0);
    writeBits(node, bit + this.vpnBits, this.asidBits, asid);
  }

  setValue(node: Uint32Array, position: number, value: number): void {
    writeBits(node, this.valuesBit + position * NODE_VALUE_BITS, NODE_VALUE_BITS, value);
  }

  setShape(node: Uint32Array, keysInUse: number, leaf: boolean): void {
    writeBits(node, this.countBit, NODE_COUNT_BITS, keysInUse);
    writeBits(node, this.leafBit, 1, leaf ? 1 : 0);
  }

  private keyExceeds(
    words: Uint32Array,
    bit: number,
    asid: number,
    high: number,
    low: number,
  ): boolean {
    const keyAsid = readBits(words, bit + this.vpnBits, this.asidBits);
    if (keyAsid !== asid) return keyAsid > asid;
    const keyHigh = readBits(words, bit + this.lowBits, this.vpnBits - this.lowBits);
    return keyHigh === high ? readBits(words, bit, this.lowBits) > low : keyHigh > high;
  }
}
