import { type HybridMmuInputs, HybridOp } from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { MmuStatus, Source } from '../../../refmodel/blocks/mmu-ports.js';
import { LEVEL_PAGES } from '../../../refmodel/blocks/paging/entry-format.js';
import type { Translation } from '../../../refmodel/blocks/paging/translator-ports.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import type { CoverPoint, StimulusContext } from '../../stimulus.js';

/** Counts the invalidations that one TLB was seen to keep to their own set. */
export class TlbCover {
  private readonly point: CoverPoint;
  /** Time goes by commands: when each page was invalidated, and when each set last hit. */
  private now = 0;
  private readonly invalidated = new Map<number, number>();
  private readonly lastHits: Int32Array;

  constructor(name: string, sets: number, context: StimulusContext) {
    this.point = context.cover(`${name}: all other sets hit, then an invalidated page is walked`);
    this.lastHits = new Int32Array(sets);
  }

  command({ cmdOp, cmdVpn }: HybridMmuInputs): void {
    if (cmdOp === HybridOp.invalidatePage) this.invalidated.set(cmdVpn, ++this.now);
    else this.reset();
  }

  answer(vpn: number, { status, source, large }: Translation): void {
    const { invalidated, lastHits } = this;
    if (invalidated.size === 0 || status !== MmuStatus.ok) return;
    const own = wrap(large ? Math.floor(vpn / LEVEL_PAGES[1]) : vpn, lastHits.length);
    if (source !== Source.walk) {
      lastHits[own] = this.now;
      return;
    }
    const since = invalidated.get(vpn);
    if (since === undefined) return;
    invalidated.delete(vpn);
    if (lastHits.every((time, set) => set === own || time >= since)) this.point.hits++;
  }

  reset(): void {
    if (this.invalidated.size > 0) this.invalidated.clear();
  }
}
