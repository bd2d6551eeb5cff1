import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import {
  isTranslated,
  WalkerStatus,
  WalkerWidths,
} from '../../../refmodel/blocks/segment-walker/ports.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import type { AddressSpace } from '../../../refmodel/os/address-space.js';
import { NO_SEGMENT } from '../../../refmodel/os/index-tree.js';
import {
  type SegmentWalkerParams,
  WALKER_STATUSES,
} from '../../../refmodel/params/segment-walker.js';
import { Request, TranslationPredictor } from '../../kit/translation/predictor.js';
import { type Answer, answerText } from './describe.js';
import type { RandomSegmentOs } from './sequences/random-os.js';
import type { Slot } from './sequences/random-tree.js';

/** What a walk must come to, going by what the OS has installed and the flaws that it has stored. */
export class Walk {
  status = 0;
  /** In the last tree that it searches: the key, and the slot that this leads to, if it gets to one. */
  asid = 0;
  vpn = 0;
  slot: Slot | undefined = undefined;
}

/** Holds each hit to the plain mapping, and each walk to ending as it must. */
export class SegmentPredictor {
  /** After `check`, unless the answer was a `cacheHit` or a `busError`. */
  readonly walk = new Walk();
  private readonly mapping: TranslationPredictor<Answer>;
  private readonly pages: number;
  /** The memory's failures, as of the last answer. */
  private failures = 0;

  /** With `expires`, a hit that has no permissions gives no frame. */
  constructor(
    params: SegmentWalkerParams,
    private readonly os: RandomSegmentOs,
    private readonly memory: { readonly failures: number },
    expires = false,
  ) {
    const { frames, pages } = new WalkerWidths(params);
    this.pages = pages;
    this.mapping = new TranslationPredictor(
      ({ rspPpn, rspPerm }, { status, ppn, attributes }) =>
        status === MmuStatus.ok &&
        rspPpn === (expires && attributes === 0 ? 0 : wrap(ppn, frames)) &&
        rspPerm === attributes,
    );
  }

  /** What is wrong with an answer that is offered for the first time, if anything. */
  check(request: Request, answer: Answer): string | undefined {
    const right = isTranslated(answer.rspStatus)
      ? this.checkHit(request, answer)
      : this.checkFailure(request, answer);
    this.failures = this.memory.failures;
    return right && `gave ${answerText(answer)}, where ${right}`;
  }

  private checkHit(request: Request, answer: Answer): string | undefined {
    // A change makes a walk begin again, so only one that is under way excuses an old mapping.
    const current = this.os.changing ? request : new Request(request.process, request.vpn);
    const right = this.mapping.check(current, answer);
    if (right || answer.rspStatus === WalkerStatus.cacheHit) return right;
    return this.checkWalk(request, answer);
  }

  private checkFailure(request: Request, answer: Answer): string | undefined {
    if (answer.rspPpn !== 0 || answer.rspPerm !== 0) return 'a failure has no frame or permissions';
    if (answer.rspStatus !== WalkerStatus.busError) return this.checkWalk(request, answer);
    return this.memory.failures > this.failures ? undefined : 'no read has failed';
  }

  private checkWalk({ process, vpn }: Request, { rspStatus }: Answer): string | undefined {
    const status = this.predict(process, vpn);
    this.walk.status = status;
    if (rspStatus === status || this.os.changing) return undefined;
    return `a walk gives ${WALKER_STATUSES[status]}`;
  }

  private predict(process: AddressSpace, vpn: number): number {
    this.walk.slot = undefined;
    if (this.os.treeSegments === 0) return WalkerStatus.miss;
    const status = this.search(process, vpn, WalkerStatus.miss);
    if (status !== WalkerStatus.walkHit || !process.host) return status;
    const run = process.mapping.find(vpn);
    if (!run) return WalkerStatus.miss;
    const guestFrame = run.ppn + (vpn - run.vpn);
    if (guestFrame < this.pages)
      return this.search(process.host, guestFrame, WalkerStatus.hostMiss);
    this.walk.slot = undefined;
    return WalkerStatus.hostMiss;
  }

  /** In the tree of one process or host. */
  private search(space: AddressSpace, vpn: number, missing: number): number {
    const { scene, treeSegments, corrupt } = this.os;
    const tree = scene.keeper.treeOf(space);
    const slot = scene.layoutOf(tree).slotOf(space.id, vpn);
    this.walk.asid = space.id;
    this.walk.vpn = vpn;
    this.walk.slot = slot;
    if (slot.flaw || slot.id >= treeSegments) return WalkerStatus.badTree;
    const id = tree.find(space.id, vpn);
    return id === NO_SEGMENT || id === corrupt?.id ? missing : WalkerStatus.walkHit;
  }
}
