import { LEVEL_PAGES, TABLE_LINES } from '../formats/page-table.js';

/** Hands out runs of frames from a range. A freed run is the first to be used again. */
export class FramePool {
  private readonly freed: { readonly first: number; readonly pages: number }[] = [];

  constructor(
    private next: number,
    private readonly limit: number,
  ) {}

  /** Frames for data. Enough for a large page are aligned for one. */
  take(pages: number): number {
    const at = this.freed.findIndex((run) => run.pages === pages);
    if (at >= 0) return this.freed.splice(at, 1)[0].first;
    return this.fresh(pages, pages >= LEVEL_PAGES[1] ? LEVEL_PAGES[1] : 1);
  }

  /** Frames that have never been used, and so are zero. */
  fresh(pages = 1, alignment = 1): number {
    const first = Math.ceil(this.next / alignment) * alignment;
    if (first + pages > this.limit) throw new RangeError(`no room for ${pages} more frames`);
    this.next = first + pages;
    return first;
  }

  /** The first of some fresh lines, aligned to `alignment` lines and to a frame. */
  lines(count: number, alignment = 1): number {
    const frames = (lines: number): number => Math.ceil(lines / TABLE_LINES);
    return this.fresh(frames(count), frames(alignment)) * TABLE_LINES;
  }

  free(first: number, pages: number): void {
    this.freed.push({ first, pages });
  }
}
