import {
  isTranslated,
  WalkerStatus,
  WalkerWidths,
} from '../../../refmodel/blocks/segment-walker/ports.js';
import { NODE_VALUES } from '../../../refmodel/formats/tree-node.js';
import { type Extent, endOf } from '../../../refmodel/os/address-map.js';
import {
  type SegmentWalkerParams,
  WALKER_STATUSES,
} from '../../../refmodel/params/segment-walker.js';
import type { Environment } from '../../kit/environment.js';
import type { Request } from '../../kit/translation/predictor.js';
import type { CoverPoint } from '../../stimulus.js';
import type { Walk } from './predictor.js';
import type { RandomSegmentOs } from './sequences/random-os.js';
import { FLAWS, type Slot } from './sequences/random-tree.js';

type Env = Pick<Environment<unknown, unknown>, 'covers' | 'bins'>;

function hitPoints(env: Env, status: string | false, { virtualized }: SegmentWalkerParams) {
  const name = (text: string, possible = true): string | false =>
    possible && status && `${status} ${text}`;
  return env.covers({
    firstPage: name("on a segment's first page"),
    lastPage: name("on a segment's last page"),
    topBit: name('with the top address bit set'),
    negative: name('with a negative offset'),
    firstFrame: name("on a host segment's first frame", virtualized),
    lastFrame: name("on a host segment's last frame", virtualized),
    withheld: name('with a permission that the host withholds', virtualized),
  });
}

function failurePoints(env: Env, params: SegmentWalkerParams) {
  const { virtualized, paBits, vaBits, segments, maxDepth } = params;
  return env.covers({
    pageBefore: 'miss on the page before a segment',
    pageAfter: 'miss on the page after a segment',
    otherAsid: "miss on a page of another ASID's segment",
    empty: 'miss on a segment whose base is above its limit',
    noSegments: 'miss with tree_segments at 0',
    hostsEntry: virtualized && 'miss on a segment that is marked for the other tree',
    guestsEntry: virtualized && 'hostMiss on a segment that is marked for the other tree',
    tooWide: virtualized && paBits > vaBits && 'hostMiss for a guest frame too wide for a VPN',
    beyondCount: segments > 1 && 'badTree for an ID not below tree_segments',
    halfWritten: maxDepth > 1 && 'false miss or badTree in a half-written tree',
  });
}

/** What the answers show. The races with each state, and evictions, are `m.cover` points in the RTL. */
export class SegmentCoverage {
  private readonly widths: WalkerWidths;
  private readonly statuses: CoverPoint[];
  private readonly cacheHits: ReturnType<typeof hitPoints>;
  private readonly walkHits: ReturnType<typeof hitPoints>;
  private readonly failures: ReturnType<typeof failurePoints>;
  private readonly flaws: CoverPoint[];
  private readonly depths: CoverPoint[];
  private readonly leafValues: CoverPoint[];
  private readonly innerValues: CoverPoint[];

  constructor(
    env: Env,
    params: SegmentWalkerParams,
    private readonly os: RandomSegmentOs,
  ) {
    const cacheHit = params.segmentCacheEntries > 0 && 'cacheHit';
    const deep = params.maxDepth > 1;
    this.widths = new WalkerWidths(params);
    this.statuses = env.bins(WALKER_STATUSES, (name) =>
      name === 'cacheHit' ? cacheHit : (name !== 'hostMiss' || params.virtualized) && name,
    );
    this.cacheHits = hitPoints(env, cacheHit, params);
    this.walkHits = hitPoints(env, 'walkHit', params);
    this.failures = failurePoints(env, params);
    this.flaws = env.bins(FLAWS, (flaw) => (deep || flaw !== 'a loop') && `badTree for ${flaw}`);
    this.depths = env.bins(params.maxDepth, (n) => `leaf at depth ${n + 1}`);
    this.leafValues = env.bins(NODE_VALUES, (n) => `value ${n} of a leaf`);
    this.innerValues = env.bins(NODE_VALUES, (n) => deep && `value ${n} of an inner node`);
  }

  /** Call for each answer that the predictor has passed, with its `walk`. */
  sample(request: Request, status: number, walk: Walk): void {
    const { failures, os } = this;
    this.statuses[status].hits++;
    if (status === WalkerStatus.busError) return;
    if (os.changing) {
      const isFalse = !isTranslated(status) && status !== walk.status;
      if (isFalse && os.scene.kernel.stores.pending > 0) failures.halfWritten.hits++;
    } else if (status === WalkerStatus.cacheHit) {
      this.sampleHit(request, this.cacheHits);
    } else if (!walk.slot) {
      (status === WalkerStatus.miss ? failures.noSegments : failures.tooWide).hits++;
    } else if (status === WalkerStatus.badTree) {
      (walk.slot.flaw ? this.flaws[FLAWS.indexOf(walk.slot.flaw)] : failures.beyondCount).hits++;
    } else {
      this.sampleWay(walk.slot);
      if (status === WalkerStatus.walkHit) this.sampleHit(request, this.walkHits);
      else this.sampleMiss(walk, walk.slot.id);
    }
  }

  private sampleWay({ depth, position, innerPositions }: Slot): void {
    this.depths[depth - 1].hits++;
    this.leafValues[position].hits++;
    for (let n = 0; n < NODE_VALUES; n++) this.innerValues[n].hits += (innerPositions >> n) & 1;
  }

  private sampleHit({ process, vpn }: Request, points: ReturnType<typeof hitPoints>): void {
    const run = process.mapping.find(vpn) as Extent;
    if (vpn === run.vpn) points.firstPage.hits++;
    if (vpn === endOf(run) - 1) points.lastPage.hits++;
    if (2 * vpn >= this.widths.pages) points.topBit.hits++;
    if (run.ppn < run.vpn) points.negative.hits++;
    const frame = run.ppn + (vpn - run.vpn);
    const backing = process.host?.mapping.find(frame);
    if (!backing) return;
    if (frame === backing.vpn) points.firstFrame.hits++;
    if (frame === endOf(backing) - 1) points.lastFrame.hits++;
    if (run.attributes & ~backing.attributes) points.withheld.hits++;
  }

  /** `id` is the entry that the walk came to. */
  private sampleMiss({ status, asid, vpn }: Walk, id: number): void {
    const { failures } = this;
    const { corrupt, scene } = this.os;
    const { table } = scene.keeper;
    const inHost = status === WalkerStatus.hostMiss;
    if (corrupt?.id === id && table.covers(id, asid, vpn)) {
      if (corrupt.flaw === 'otherTree') failures[inHost ? 'guestsEntry' : 'hostsEntry'].hits++;
      else if (!inHost && vpn === table.base[id]) failures.empty.hits++;
    } else if (!inHost && asid === table.asid[id]) {
      if (vpn === table.base[id] - 1) failures.pageBefore.hits++;
      if (vpn === table.limit[id] + 1) failures.pageAfter.hits++;
    } else if (!inHost && table.covers(id, table.asid[id], vpn)) {
      failures.otherAsid.hits++;
    }
  }
}
