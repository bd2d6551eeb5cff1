import { WalkerWidths } from '../../../refmodel/blocks/segment-walker/ports.js';
import { NODE_VALUES, NodeFormat } from '../../../refmodel/formats/tree-node.js';
import { nodeBytes, type SegmentWalkerParams } from '../../../refmodel/params/segment-walker.js';
import type { Random } from '../../../refmodel/random.js';

/** What every part of the random bench needs: the parameters, sizes that follow, and the dice. */
export class Setting extends WalkerWidths {
  readonly format: NodeFormat;
  /** Room to put a node together at each depth, up to one too many. */
  readonly scratchNodes: readonly Uint32Array[];
  /** How many node-sized places physical memory has, and the bits that number them. */
  readonly places: number;
  readonly placeBits: number;
  readonly indexEntries: number;
  readonly indexSets: number;
  readonly cacheSets: number;
  /** The most values that the leaves of a well-formed tree can hold. */
  readonly treeCapacity: number;

  constructor(
    readonly params: SegmentWalkerParams,
    readonly random: Random,
  ) {
    super(params);
    this.format = new NodeFormat(params);
    this.scratchNodes = Array.from(
      { length: params.maxDepth + 2 },
      () => new Uint32Array(this.format.words),
    );
    this.placeBits = this.lineBits - Math.log2(this.format.lines);
    this.places = 2 ** this.placeBits;
    this.indexEntries = params.indexCacheBytes / nodeBytes(params);
    this.indexSets = this.indexEntries / params.indexCacheWays;
    this.cacheSets = Math.max(1, params.segmentCacheEntries / params.segmentCacheWays);
    this.treeCapacity = NODE_VALUES ** params.maxDepth;
  }
}
