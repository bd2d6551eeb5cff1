import { InputError } from '../../base/errors.js';
import { SegmentCache, Translation } from '../../blocks/segment-walker/segment-cache.js';
import { NO_ENTRY } from '../../blocks/set-associative.js';
import { wrap } from '../../formats/wrap.js';
import { type IndexTree, NO_SEGMENT } from '../../os/index-tree.js';
import { WorkloadSegments } from '../../os/workload-segments.js';
import { LINE_BYTES, PAGE_BITS } from '../../params/common.js';
import {
  nodeBytes,
  type SegmentWalkerParams,
  segmentWalkerSchema,
} from '../../params/segment-walker.js';
import { type DelayedTranslation, HybridCaching } from '../hybrid.js';
import { LruArray, MISS } from '../lru.js';
import type { Memory } from '../memory.js';
import type { StudyParams } from '../params.js';
import type { Access, Counts, Outcome, SchemeFactory } from '../scheme.js';

const PA_BITS = 57;
const FRAMES = 2 ** (PA_BITS - PAGE_BITS);
const MAX_DEPTH = 8;

/** The ASID is 16 bits wide, or as much wider as the processes need, with a VMID of 0 on top. */
function walkerParams(params: StudyParams, { guest, host }: Memory): SegmentWalkerParams {
  const needed = 32 - Math.clz32(guest.asids.at(-1) ?? 0) + (host ? 1 : 0);
  const walker: SegmentWalkerParams = {
    ...params,
    paBits: PA_BITS,
    asidBits: Math.max(16, needed),
    maxDepth: MAX_DEPTH,
    replacement: 'lru',
    virtualized: host !== undefined,
    vmidBits: 1,
    counters: false,
  };
  const conflict = segmentWalkerSchema.conflict?.(walker);
  if (conflict) throw new InputError(conflict);
  return walker;
}

/** Many segments (2.4.3): a segment cache, then the index tree, then the segment table. */
export class DelayedSegments implements DelayedTranslation {
  perm = 0;
  private readonly os: WorkloadSegments;
  private readonly cache: SegmentCache | undefined;
  private readonly nodes: LruArray;
  private readonly nodeLines: number;
  private readonly path = new Int32Array(MAX_DEPTH);
  private readonly found = new Translation();
  private readonly preloaded: number;
  private lookups = 0;
  private cacheHits = 0;
  private tableReads = 0;

  constructor(
    private readonly params: StudyParams,
    private readonly memory: Memory,
  ) {
    const walker = walkerParams(params, memory);
    this.os = new WorkloadSegments(walker, memory);
    this.cache = params.segmentCacheEntries > 0 ? new SegmentCache(walker) : undefined;
    this.nodeLines = nodeBytes(walker) / LINE_BYTES;
    this.nodes = new LruArray(params.indexCacheBytes / nodeBytes(walker), params.indexCacheWays);
    const { count, asid, vpn } = memory.pages.mapping;
    for (let row = 0; params.preloadSegments && row < count; row++) {
      if (this.os.installs < params.segments) this.os.install(this.os.process(asid[row]), vpn[row]);
    }
    this.preloaded = this.os.installs;
  }

  translate({ asid, vpn }: Access, counts: Counts): number {
    const { cache, found, os, params } = this;
    this.lookups++;
    const entry = cache?.find(asid, vpn) ?? NO_ENTRY;
    if (cache && entry !== NO_ENTRY) {
      cache.array.touch(entry);
      this.cacheHits++;
      counts.regularHits++;
      counts.cycles += params.segmentCacheCycles;
      this.perm = cache.perm[entry];
      return wrap(vpn + cache.offset[entry], FRAMES);
    }
    if (this.walk(asid, vpn, counts)) counts.coalescedHits++;
    else {
      const { evictions } = os;
      os.install(os.process(asid), vpn);
      this.nodes.flush();
      if (os.evictions > evictions) cache?.array.flush();
      counts.l2Misses++;
      counts.cycles += params.installCycles;
      this.walk(asid, vpn, counts);
    }
    cache?.write(cache.choose(asid, vpn), asid, vpn, found);
    this.perm = found.perm;
    return wrap(vpn + found.offset, FRAMES);
  }

  outcome(): Omit<Outcome, 'counts'> {
    const { lookups, cacheHits, nodes, cache } = this;
    const segmentInstalls = this.os.installs - this.preloaded;
    return {
      uses: {
        segmentCache: cache && { probes: lookups, fills: lookups - cacheHits },
        indexCache: nodes,
        segmentTable: { probes: this.tableReads, fills: segmentInstalls },
      },
      details: {
        ...(cache && { segmentCacheLookups: lookups, segmentCacheHits: cacheHits }),
        indexCacheLookups: nodes.probes,
        indexCacheHits: nodes.probes - nodes.fills,
        segmentInstalls,
      },
    };
  }

  /** Through the guest's segments, then the host's. False if one is not in the table. */
  private walk(asid: number, vpn: number, counts: Counts): boolean {
    const { os, found } = this;
    found.clear();
    if (!this.walkTree(os.tree, asid, vpn, counts)) return false;
    return (
      !this.memory.host || this.walkTree(os.hostTree, 0, wrap(vpn + found.offset, FRAMES), counts)
    );
  }

  private walkTree(tree: IndexTree, asid: number, page: number, counts: Counts): boolean {
    const { nodes, path, os, params } = this;
    if (tree.size === 0) return false;
    counts.cycles += params.treeCycles;
    for (let level = 0, depth = tree.path(asid, page, path); level < depth; level++) {
      const address = tree.line / this.nodeLines + path[level];
      const entry = nodes.probe(address, address, 0);
      if (entry !== MISS) nodes.touch(entry);
      else {
        nodes.fill(address, address, 0);
        counts.cycles += params.indexMissCycles;
      }
    }
    this.tableReads++;
    const id = tree.find(asid, page);
    if (id !== NO_SEGMENT) this.found.follow(os.table, id, page);
    return id !== NO_SEGMENT;
  }
}

export const hybridSegments: SchemeFactory = (params, memory) =>
  new HybridCaching(params, memory, (...setup) => new DelayedSegments(...setup));
