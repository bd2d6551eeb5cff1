import { copyLine, LINE_WORDS } from '../../formats/line.js';
import { NodeFormat } from '../../formats/tree-node.js';
import { wrap } from '../../formats/wrap.js';
import { nodeBytes, type SegmentWalkerParams } from '../../params/segment-walker.js';
import { NO_ENTRY, SetAssociativeArray } from '../set-associative.js';
import { WalkerWidths } from './ports.js';

/** The index cache, and the place that a walk has reached in a tree. */
export class TreeWalk {
  readonly cache: SetAssociativeArray;
  /** The key that is sought. */
  asid = 0;
  vpn = 0;
  depth = 0;
  /** The node's index cache entry: where it hit, or where it will be written. */
  entry = 0;
  /** What `compare` found: the number of the value taken, or MALFORMED. */
  position = 0;
  leaf = false;
  value = 0;
  /** Lines of the node that have yet to arrive. The highest comes first. */
  linesLeft = 0;

  private readonly format: NodeFormat;
  private readonly nodes: Uint32Array;
  private readonly arriving: Uint32Array;
  // Addresses are in units of the node size, which makes them the index cache's tags.
  private readonly addresses: number;
  private root = 0;
  private address = 0;

  constructor(params: SegmentWalkerParams) {
    const entries = params.indexCacheBytes / nodeBytes(params);
    this.format = new NodeFormat(params);
    this.cache = new SetAssociativeArray(entries, params.indexCacheWays, params.replacement);
    this.nodes = new Uint32Array(entries * this.format.words);
    this.arriving = new Uint32Array(this.format.words);
    this.addresses = 2 ** new WalkerWidths(params).lineBits / this.format.lines;
  }

  begin(treeLine: number): void {
    this.root = Math.floor(treeLine / this.format.lines);
    this.address = this.root;
    this.depth = 1;
  }

  /** Whether the node is cached. A hit touches its way, and a miss chooses one. */
  match(): boolean {
    const hit = this.cache.probe(this.address);
    if (hit === NO_ENTRY) {
      this.entry = this.cache.choose(this.address);
      this.linesLeft = this.format.lines;
      return false;
    }
    this.entry = hit;
    this.cache.touch(hit);
    return true;
  }

  get nextLine(): number {
    return this.address * this.format.lines + (this.linesLeft - 1);
  }

  /** Takes `nextLine`. With the last one it writes the node to the cache, and returns true. */
  receive(line: Uint32Array): boolean {
    const { arriving, format } = this;
    if (--this.linesLeft > 0) {
      copyLine(line, 0, arriving, this.linesLeft * LINE_WORDS);
      return false;
    }
    const node = this.entry * format.words;
    copyLine(line, 0, this.nodes, node);
    for (let at = LINE_WORDS; at < format.words; at += LINE_WORDS) {
      copyLine(arriving, at, this.nodes, node + at);
    }
    this.cache.write(this.entry, this.address);
    return true;
  }

  compare(): void {
    const { format, nodes } = this;
    const at = this.entry * format.words;
    this.position = format.position(nodes, at, this.asid, this.vpn);
    this.leaf = format.isLeaf(nodes, at);
    this.value = format.value(nodes, at, Math.max(this.position, 0));
  }

  goToChild(): void {
    this.address = wrap(this.root + this.value, this.addresses);
    this.depth++;
  }
}
