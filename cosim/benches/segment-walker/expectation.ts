import { WalkerStatus } from '../../../refmodel/blocks/segment-walker/ports.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import { Damage, type RandomTree } from './random-tree.js';
import type { RestlessOs } from './restless-os.js';
import type { Setting } from './setting.js';
import type { Segment, Space } from './space.js';

/** What is notable about a page. Each is a bit number in `Expectation.marks`. */
export enum Mark {
  firstPage,
  lastPage,
  pageBefore,
  pageAfter,
  otherAsid,
  topBitSet,
  negativeOffset,
  emptySegment,
  noSegments,
  idBeyondCount,
  frameTooWide,
  hostFirstFrame,
  hostLastFrame,
  hostTakesPermission,
  otherTree,
}

/** The right answer for a page at one time, worked out from the plain segments, with no tree. */
export class Expectation {
  /** Whether segments map the page, and if so to what. */
  mapped = false;
  ppn = 0;
  perm = 0;
  /** What a walk must give, unless the memory fails or `halfWritten`. */
  walkStatus = 0;
  halfWritten = false;
  damage: Damage = Damage.none;
  marks = 0;

  constructor(
    private readonly setting: Setting,
    private readonly os: RestlessOs,
  ) {}

  evaluate(asid: number, vpn: number): void {
    const { scene, forest, treeSegments } = this.os;
    const { frames, pages, vmidShift } = this.setting;
    this.mapped = false;
    this.walkStatus = treeSegments === 0 ? WalkerStatus.miss : WalkerStatus.walkHit;
    this.halfWritten = this.os.halfWritten;
    this.damage = Damage.none;
    this.marks = treeSegments === 0 ? 1 << Mark.noSegments : 0;

    const guest = this.search(scene.guest, forest.guest, asid, vpn);
    if (!guest.covers(asid, vpn)) {
      this.markMiss(guest, asid, vpn);
      this.mark(Mark.otherTree, guest.spans(asid, vpn));
      this.fail(WalkerStatus.miss);
      return;
    }
    this.ppn = wrap(vpn + guest.offset, frames);
    this.perm = guest.perm;
    this.mark(Mark.firstPage, vpn === guest.base);
    this.mark(Mark.lastPage, vpn === guest.limit);
    this.mark(Mark.topBitSet, 2 * vpn >= pages);
    this.mark(Mark.negativeOffset, 2 * guest.offset >= frames);
    this.mapped =
      !scene.host || !forest.host || this.throughHost(scene.host, forest.host, asid >> vmidShift);
  }

  private throughHost(space: Space, tree: RandomTree, vmid: number): boolean {
    const frame = this.ppn;
    const tooWide = frame >= this.setting.pages;
    const host = tooWide ? undefined : this.search(space, tree, vmid, frame);
    if (!host?.covers(vmid, frame)) {
      this.marks = tooWide ? 1 << Mark.frameTooWide : 0;
      this.mark(Mark.otherTree, host?.spans(vmid, frame) === true);
      this.fail(WalkerStatus.hostMiss);
      return false;
    }
    this.mark(Mark.hostFirstFrame, frame === host.base);
    this.mark(Mark.hostLastFrame, frame === host.limit);
    this.mark(Mark.hostTakesPermission, (this.perm & ~host.perm) !== 0);
    this.ppn = wrap(frame + host.offset, this.setting.frames);
    this.perm &= host.perm;
    return true;
  }

  /** The only segment that may cover the page. Notes any fault on the way to it. */
  private search(space: Space, tree: RandomTree, asid: number, vpn: number): Segment {
    const slot = space.slotOf(asid, vpn);
    const segment = space.named[slot];
    const damage = tree.damage[slot];
    if (
      this.walkStatus === WalkerStatus.walkHit &&
      (damage || segment.id >= this.os.treeSegments)
    ) {
      this.walkStatus = WalkerStatus.badTree;
      this.damage = damage;
      this.mark(Mark.idBeyondCount, damage === Damage.none);
    }
    return segment;
  }

  /** The first failure is the one that ends a walk. */
  private fail(status: number): void {
    if (this.walkStatus === WalkerStatus.walkHit) this.walkStatus = status;
  }

  private markMiss({ asid: owner, base, limit }: Segment, asid: number, vpn: number): void {
    if (asid !== owner) {
      this.mark(Mark.otherAsid, base <= vpn && vpn <= limit);
    } else if (base > limit) {
      this.mark(Mark.emptySegment, vpn === base);
    } else {
      this.mark(Mark.pageBefore, vpn === base - 1);
      this.mark(Mark.pageAfter, vpn === limit + 1);
    }
  }

  private mark(mark: Mark, applies: boolean): void {
    if (applies) this.marks |= 1 << mark;
  }
}
