import { LEVEL_BITS } from '../../formats/page-table.js';
import { Fill, type TlbPipeline } from '../anchor-tlb/pipeline.js';
import { EntryKind } from '../anchor-tlb-ports.js';
import type { Context } from './context.js';
import type { CorePort } from './core-port.js';
import { RiscvStatus } from './ports.js';
import type { RiscvWalker } from './walker.js';

type State = 'idle' | 'start' | 'walk' | 'anchorStart' | 'anchor' | 'decide' | 'fill';

/** Walks for one port at a time, and fills the L2 TLB. It steps the walker. */
export class WalkControl {
  state: State = 'idle';
  /** Bit d for each distance in use. */
  distancesInUse = 0;
  walks = 0;

  /** The port that was chosen last, and its page: the port may miss again before the fill. */
  private port: CorePort;
  private page = 0;
  private readonly fill = new Fill();

  constructor(
    private readonly fetch: CorePort,
    private readonly data: CorePort,
    private readonly context: Context,
    private readonly walker: RiscvWalker,
    private readonly l2: TlbPipeline,
  ) {
    this.port = fetch;
  }

  /** `l2Free`: the L2 would accept a fill. */
  step(l2Free: boolean): void {
    const walkerIdle = this.walker.idle;
    this.walker.step(false);
    this.state = this.work(walkerIdle, l2Free);
  }

  /** In place of `step`, when a command applies. */
  cancel(): void {
    this.walker.step(true);
    this.state = 'idle';
  }

  reset(): void {
    this.state = 'idle';
    this.distancesInUse = this.walks = 0;
    this.port = this.fetch;
    this.walker.reset();
  }

  /** This and the methods below return the next state. */
  private work(walkerIdle: boolean, l2Free: boolean): State {
    switch (this.state) {
      case 'idle':
        return this.choosePort();
      case 'start':
        this.walker.start(this.page);
        this.l2.announceFetches(1 << this.fill.fillSlot);
        this.walks++;
        return 'walk';
      case 'walk':
        return walkerIdle ? this.pageWalked() : 'walk';
      case 'anchorStart':
        if (this.sameTable) this.walker.startSibling(this.page - this.offset);
        else this.walker.start(this.page - this.offset);
        return 'anchor';
      case 'anchor':
        return walkerIdle ? 'decide' : 'anchor';
      case 'decide':
        return this.decide();
      case 'fill':
        return l2Free ? this.fillL2() : 'fill';
    }
  }

  private choosePort(): State {
    const other = this.port === this.data ? this.fetch : this.data;
    if (other.state === 'queued') this.port = other;
    else if (this.port.state !== 'queued') return 'idle';
    this.port.state = 'walk';
    this.page = this.port.page;
    return 'start';
  }

  private pageWalked(): State {
    const { port, walker } = this;
    port.takeWalk(walker);
    if (!this.goesInL2) return 'idle';
    const large = walker.descent.level === 1;
    this.chooseLeaf(large ? EntryKind.large : EntryKind.small);
    const wanted = !port.anchorShort && this.context.anchors && !(large && this.sameTable);
    return wanted ? 'anchorStart' : 'fill';
  }

  private decide(): State {
    if (!this.goesInL2) return 'fill';
    this.fill.fillLast = this.walker.descent.last(this.context.logDistance);
    if (this.offset <= this.fill.fillLast) this.chooseLeaf(EntryKind.anchor);
    return 'fill';
  }

  private fillL2(): State {
    this.l2.acceptFill(this.fill);
    if (this.fill.fillKind === EntryKind.anchor)
      this.distancesInUse |= 1 << this.context.logDistance;
    return 'idle';
  }

  /** Makes the leaf of the last walk the entry to fill. */
  private chooseLeaf(kind: number): void {
    const { fill } = this;
    const { frame, attributes } = this.walker.descent;
    fill.fillKind = kind;
    fill.fillAsid = this.context.asid;
    fill.fillVpn = this.page;
    fill.fillPpn = frame;
    fill.fillPerm = attributes;
  }

  /** Of the last walk. */
  private get goesInL2(): boolean {
    const { status, descent } = this.walker;
    return status === RiscvStatus.ok && descent.level <= 1 && descent.frame < this.context.frames;
  }

  /** Whether a 4 KB page and its anchor are in one table. */
  private get sameTable(): boolean {
    return this.context.logDistance <= LEVEL_BITS;
  }

  /** Of the page from its anchor. */
  private get offset(): number {
    return this.page & ((1 << this.context.logDistance) - 1);
  }
}
