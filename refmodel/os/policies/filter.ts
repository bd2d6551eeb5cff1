/** The OS side of `synonym-filter`. `hybrid-mmu` keeps the same images, with commands of its own. */
import { FilterOp, type SynonymFilterInputs } from '../../blocks/synonym-filter-ports.js';
import { FINE_SHIFT, FilterHashes, type FilterHashParams } from '../../formats/filter-hashes.js';
import { FilterImage } from '../../formats/filter-image.js';
import { LINE_WORDS } from '../../formats/line.js';
import { Attribute } from '../../formats/page-table.js';
import { PAGE_BITS } from '../../params/common.js';
import { AddressMap, type Extent, endOf, extent, type Span } from '../address-map.js';
import type { AddressSpace } from '../address-space.js';
import type { Change, Kernel, Policy } from '../kernel.js';
import { command, type Step, type Steps } from '../steps.js';
import type { StoreBuffer } from '../store-buffer.js';

/** The pages of one 32 KB region have the same four bits. */
const REGION_PAGES = 1 << (FINE_SHIFT - PAGE_BITS);

/** Beyond this, loading the image is cheaper. */
export const MOST_INSERTS = 16;

const countPages = (spans: readonly Span[]): number =>
  spans.reduce((sum, { pages }) => sum + pages, 0);

/** One page of each region that the spans touch. */
export function regionPages(spans: readonly Span[]): number[] {
  const pages: number[] = [];
  for (const span of spans) {
    for (let { vpn } = span; vpn < endOf(span); vpn += REGION_PAGES - (vpn % REGION_PAGES)) {
      pages.push(vpn);
    }
  }
  return pages;
}

/** One space's image, and its copy in memory. */
export class StoredImage {
  private unflaggedPages = 0;
  private readonly stored: Uint32Array;

  /** `firstLine` is a multiple of `imageLines`. */
  constructor(
    readonly image: FilterImage,
    readonly firstLine: number,
    private readonly stores: StoreBuffer,
  ) {
    stores.storeLines(firstLine, image.words);
    this.stored = image.words.slice();
  }

  /** The part of the fine filter's bits that are set. */
  get fill(): number {
    const { image } = this;
    let set = 0;
    for (let position = 0; position < image.bits; position++) set += image.bit(position);
    return set / image.bits;
  }

  flag(spans: readonly Span[]): void {
    for (const vpn of regionPages(spans)) this.image.insert(vpn);
    this.store();
  }

  /** Stores the lines of `image` that have changed. */
  store(): void {
    const { words } = this.image;
    for (let at = 0; at < words.length; at++) {
      if (words[at] === this.stored[at]) continue;
      const first = at - (at % LINE_WORDS);
      const line = words.subarray(first, first + LINE_WORDS);
      this.stores.storeLines(this.firstLine + first / LINE_WORDS, line);
      this.stored.set(line, first);
    }
  }

  /**
   * The bits stay set, as other pages may need them. It is rebuilt from the `remaining` pages, and
   * says so, once it is fuller than `maxFill` and a quarter of the pages behind it are private again.
   */
  unflag(spans: readonly Span[], remaining: readonly Span[], maxFill: number): boolean {
    this.unflaggedPages += countPages(spans);
    const worthwhile = this.unflaggedPages > 0 && 3 * this.unflaggedPages >= countPages(remaining);
    if (!worthwhile || this.fill <= maxFill) return false;
    this.rebuild(remaining);
    return true;
  }

  /** A load may run meanwhile: the old and the new value of each word both flag these pages. */
  rebuild(spans: readonly Span[]): void {
    this.image.words.fill(0);
    this.unflaggedPages = 0;
    this.flag(spans);
  }
}

const isShared = (run: Extent): boolean => (run.attributes & Attribute.shared) !== 0;

/** The parts of a guest's runs whose frames the host shares. */
const sharedByHost = (runs: readonly Extent[], host: AddressMap): Extent[] =>
  runs.flatMap(({ vpn, pages, ppn }) =>
    host
      .within({ vpn: ppn, pages })
      .filter(isShared)
      .map((part) => extent(vpn + (part.vpn - ppn), part.pages, part.ppn, part.attributes)),
  );

function without(runs: readonly Extent[], others: readonly Extent[]): Span[] {
  const taken = new AddressMap(others);
  return runs.flatMap((run) => taken.holes(run));
}

/** Some pages in the image of `space`, which is the process that has them or its host. */
export interface Flagged {
  readonly space: AddressSpace;
  readonly process: AddressSpace;
  readonly spans: readonly Span[];
}

type Guests = Pick<Kernel<unknown>, 'guestsOf'>;

/** The pages that are synonyms when the changed space has `mapping`, and not when it has `other`. */
function onlyIn(kernel: Guests, change: Change, mapping: AddressMap, other: AddressMap): Flagged[] {
  const { space, span } = change;
  const { host } = space;
  const found: Flagged[] = [];
  const compare = (of: AddressSpace, process: AddressSpace, pages: (m: AddressMap) => Extent[]) => {
    const spans = without(pages(mapping), pages(other));
    if (spans.length > 0) found.push({ space: of, process, spans });
  };
  const guests = kernel.guestsOf(space);
  for (const guest of guests) compare(space, guest, (m) => sharedByHost(guest.mapping.runs, m));
  if (guests.length === 0) compare(space, space, (m) => m.within(span).filter(isShared));
  if (host) compare(host, space, (m) => sharedByHost(m.within(span), host.mapping));
  return found;
}

/**
 * The image of every process and host. A host's is indexed by guest virtual address too, so a change
 * to a guest's mapping can alter it.
 */
export class FilterImages {
  private readonly images = new Map<AddressSpace, StoredImage>();

  /** `place` gives each new image its first line. `maxFill` is that of `StoredImage.unflag`. */
  constructor(
    private readonly params: FilterHashParams,
    private readonly stores: StoreBuffer,
    private readonly place: () => number,
    private readonly maxFill: number = 0.5,
    private readonly hashes: FilterHashes = new FilterHashes(params),
  ) {}

  /** The first call makes the image, from the space's mapping, and stores it. */
  of(kernel: Guests, space: AddressSpace): StoredImage {
    let stored = this.images.get(space);
    if (stored) return stored;
    stored = new StoredImage(new FilterImage(this.params, this.hashes), this.place(), this.stores);
    stored.flag(this.synonyms(kernel, space));
    this.images.set(space, stored);
    return stored;
  }

  /** All that a space's image must flag. */
  synonyms(kernel: Guests, space: AddressSpace): Span[] {
    const guests = kernel.guestsOf(space);
    if (guests.length === 0) return space.mapping.runs.filter(isShared);
    return guests.flatMap((guest) => sharedByHost(guest.mapping.runs, space.mapping));
  }

  /** Before or after a change is written: flags its new synonyms. The hardware has yet to be told. */
  flag(kernel: Guests, change: Change): Flagged[] {
    const gained = onlyIn(kernel, change, change.after, change.before);
    for (const { space, spans } of gained) this.of(kernel, space).flag(spans);
    return gained;
  }

  /** Once nothing can use the mapping before a change. Returns the spaces whose images it rebuilt. */
  unflag(kernel: Guests, change: Change): AddressSpace[] {
    return onlyIn(kernel, change, change.before, change.after)
      .filter(({ space, spans }) =>
        this.of(kernel, space).unflag(spans, this.synonyms(kernel, space), this.maxFill),
      )
      .map(({ space }) => space);
  }
}

/** Whether one of the hardware's pairs holds the space's image. */
export const isLoaded = ({ running }: { running: AddressSpace }, space: AddressSpace): boolean =>
  space === running || space === running.host;

export type FilterCommand = Pick<SynonymFilterInputs, 'cmdOp' | 'cmdHost' | 'cmdVpn' | 'cmdLine'>;
export type FilterKernel = Kernel<FilterCommand>;

export class FilterPolicy implements Policy<FilterCommand> {
  constructor(readonly images: FilterImages) {}

  *apply(kernel: FilterKernel, change: Change): Steps<FilterCommand> {
    for (const { space, spans } of this.images.flag(kernel, change)) {
      if (!isLoaded(kernel, space)) continue;
      const pages = regionPages(spans);
      const cmdHost = +(space !== kernel.running);
      if (pages.length > MOST_INSERTS) yield this.loadImage(kernel, space);
      else for (const cmdVpn of pages) yield command({ cmdOp: FilterOp.insert, cmdHost, cmdVpn });
    }
    change.write();
    for (const space of this.images.unflag(kernel, change)) {
      if (isLoaded(kernel, space)) yield this.loadImage(kernel, space);
    }
  }

  /** A switch from one guest to another of the same machine leaves the host's pair as it is. */
  *load(kernel: FilterKernel, process: AddressSpace): Steps<FilterCommand> {
    const { host } = process;
    const keepsHost = process !== kernel.running && host === kernel.running.host;
    if (host && !keepsHost) yield this.loadImage(kernel, host);
    yield this.loadImage(kernel, process);
  }

  loadImage(kernel: FilterKernel, space: AddressSpace): Step<FilterCommand> {
    const cmdLine = this.images.of(kernel, space).firstLine;
    return command({ cmdOp: FilterOp.load, cmdHost: +kernel.hosts.includes(space), cmdLine });
  }
}
