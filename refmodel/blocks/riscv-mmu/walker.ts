import { Attribute, EntryType, LEVEL_PAGES } from '../../formats/page-table.js';
import type { MemoryPort } from '../memory-ports.js';
import { Descent } from '../paging/descent.js';
import { Walker } from '../paging/walker.js';
import { NO_ENTRY } from '../set-associative.js';
import type { Context } from './context.js';
import { EVERY_ASID, FullyAssociativeArray, Region } from './fully-associative.js';
import { RiscvStatus } from './ports.js';

/** The page walker and its walk cache. Its `status` is a `RiscvStatus`, and its fetcher reads words. */
export class RiscvWalker extends Walker {
  readonly cache: FullyAssociativeArray;
  /** After an `ok` walk, at the leaf. */
  readonly descent: Descent;
  private readonly pointer = new Region();

  constructor(
    cacheEntries: number,
    private readonly context: Context,
    port: MemoryPort,
  ) {
    super(port);
    this.cache = new FullyAssociativeArray(cacheEntries);
    this.descent = new Descent(context.format);
  }

  /** From the walk cache or the root. */
  start(page: number): void {
    const { cache, context, descent } = this;
    descent.format = context.format;
    descent.page = page;
    const hit = cache.find(page, context.asid);
    if (hit === NO_ENTRY) {
      descent.fromRoot(context.root);
    } else {
      cache.touch(hit);
      const level = LEVEL_PAGES.indexOf(cache.pages[hit]);
      descent.fromTable(cache.frames[hit], level - 1, cache.attributes[hit]);
    }
    this.beginRead();
  }

  /** At the table where the last walk found its leaf. */
  startSibling(page: number): void {
    this.descent.page = page;
    this.beginRead();
  }

  override reset(): void {
    super.reset();
    this.cache.fence(EVERY_ASID);
  }

  protected address(): number {
    return this.descent.word;
  }

  protected take(data: Uint32Array): void {
    this.descent.takeWord(data);
  }

  protected decode(busError: boolean): void {
    const { descent } = this;
    const type = busError ? undefined : descent.follow();
    if (type === EntryType.pointer) this.enterTable();
    else if (busError || type === EntryType.beyond) this.end(RiscvStatus.accessFault);
    else if (type === EntryType.leaf && descent.attributes & Attribute.accessed) {
      this.end(RiscvStatus.ok);
    } else this.end(RiscvStatus.pageFault);
  }

  private enterTable(): void {
    const { cache, descent, pointer } = this;
    descent.table = descent.frame;
    this.beginRead();
    if (cache.entries === 0) return;
    pointer.set(
      descent.page,
      LEVEL_PAGES[descent.level + 1],
      this.context.asid,
      descent.attributes,
    );
    pointer.frame = descent.table;
    cache.write(cache.choose(), pointer);
  }
}
