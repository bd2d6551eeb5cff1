import { Attribute } from '../formats/page-table.js';
import { type AddressMap, type Extent, endOf, entrySpan, type Span } from './address-map.js';
import type { AddressSpace } from './address-space.js';
import { BARRIER, type Step, type Steps } from './steps.js';
import type { StoreBuffer } from './store-buffer.js';

/** One change to one address space, within a span. */
export interface Change {
  readonly space: AddressSpace;
  readonly span: Span;
  readonly before: AddressMap;
  readonly after: AddressMap;
  /** The pages that a TLB, or a walk under way, may then have wrong. */
  readonly stale: readonly Span[];
  /** Publishes `after`, and stores the page-table entries. */
  write(): void;
}

/** What one design needs of the kernel: its page's "What the OS must do". */
export interface Policy<I> {
  /** Calls `change.write`, with whatever stores and commands must come before and after. */
  apply(kernel: Kernel<I>, change: Change): Steps<I>;
  /** Gives the hardware a process's context. `kernel.running` is still the last one. */
  load(kernel: Kernel<I>, process: AddressSpace): Steps<I>;
  /** Left out by a design with no TLB. */
  readonly tlb?: {
    invalidatePage(process: AddressSpace, vpn: number): Step<I>;
    flushAsid(process: AddressSpace): Step<I>;
  };
}

/** Beyond this, one flush is cheaper. */
const MOST_PAGES_TO_INVALIDATE = 8;

const isPresent = (run: Extent): boolean => (run.attributes & Attribute.expired) === 0;

/**
 * The OS and hypervisor of every design. Each method is one event, to be run to its end before the
 * next begins. `space` is a process or a host.
 */
export class Kernel<I> {
  /** The virtual machines of the processes. */
  readonly hosts: readonly AddressSpace[];
  /** Whose context the hardware has. */
  running: AddressSpace;

  constructor(
    readonly stores: StoreBuffer,
    readonly policy: Policy<I>,
    readonly processes: readonly AddressSpace[],
  ) {
    this.hosts = [...new Set(processes.flatMap(({ host }) => host ?? []))];
    this.running = processes[0];
  }

  /** Maps new pages, or remaps old ones. Leaves go up to `topLevel`. */
  map(space: AddressSpace, run: Extent, topLevel?: number): Steps<I> {
    return this.replace(space, run, [run], topLevel);
  }

  unmap(space: AddressSpace, span: Span): Steps<I> {
    return this.replace(space, span, []);
  }

  /** Gives the bits under `mask` new values, in the attributes of every mapped page of a span. */
  protect(space: AddressSpace, span: Span, attributes: number, mask: number): Steps<I> {
    const runs = space.mapping
      .within(span)
      .map((run) => ({ ...run, attributes: (run.attributes & ~mask) | attributes }));
    return this.replace(space, span, runs);
  }

  /** Gives the frames of a span a second name, from `vpn` on. */
  share(from: AddressSpace, span: Span, to: AddressSpace, vpn: number): Steps<I> {
    const runs = from.mapping
      .within(span)
      .map((run) => ({ ...run, vpn: run.vpn - span.vpn + vpn }));
    return this.replace(to, { vpn, pages: span.pages }, runs);
  }

  /** Puts these runs, which are sorted, in the place of all that a span has. */
  replace(space: AddressSpace, span: Span, runs: readonly Extent[], topLevel?: number): Steps<I> {
    const before = space.mapping;
    const after = before.replace(span, runs);
    const stale = before.within(span).filter(isPresent);
    const write = (): void => space.write(span, after, topLevel);
    return this.change({ space, span, before, after, stale, write });
  }

  /**
   * Caps the permissions in the entry at `level` over the page. That needs a shootdown even if nothing
   * is mapped under it: a walk that has read the old entry could yet find a page that is mapped later.
   */
  limit(space: AddressSpace, vpn: number, level: number, perm: number): Steps<I> {
    const span = entrySpan(vpn, level);
    const before = space.mapping;
    const after = before.withLimit({ ...span, perm });
    const mapped = before.within(span);
    const stale = mapped.length > 0 ? mapped : [{ vpn, pages: 1 }];
    const write = (): void => {
      space.publish(after);
      space.tables?.limit(vpn, level, perm, after);
    };
    return this.change({ space, span, before, after, stale, write });
  }

  *change(change: Change): Steps<I> {
    yield* this.policy.apply(this, change);
    yield* this.settle(change.space);
  }

  *switchTo(process: AddressSpace): Steps<I> {
    yield* this.policy.load(this, process);
    this.running = process;
  }

  /** For a policy: removes the stale pages of a change from the TLBs. */
  *shootDown({ space, stale }: Pick<Change, 'space' | 'stale'>): Steps<I> {
    const { tlb } = this.policy;
    if (!tlb || stale.length === 0) return;
    if (this.hosts.includes(space)) {
      for (const guest of this.guestsOf(space)) yield tlb.flushAsid(guest);
    } else if (stale.reduce((sum, { pages }) => sum + pages, 0) > MOST_PAGES_TO_INVALIDATE) {
      yield tlb.flushAsid(space);
    } else {
      for (const span of stale) {
        for (let { vpn } = span; vpn < endOf(span); vpn++) yield tlb.invalidatePage(space, vpn);
      }
    }
  }

  /** Once its stores have reached memory, the hardware must answer by the space's latest mapping. */
  *settle(space: AddressSpace): Steps<I> {
    yield BARRIER;
    space.settle();
    // It may have backed a new table of the guest's.
    space.host?.settle();
  }

  guestsOf(host: AddressSpace): AddressSpace[] {
    return this.processes.filter((process) => process.host === host);
  }

  /** Runs an event with no time between its stores: for pages that the hardware is not using yet. */
  *quickly<Result>(event: Steps<I, Result>): Steps<I, Result> {
    const { immediate } = this.stores;
    this.stores.immediate = true;
    const result = yield* event;
    this.stores.immediate = immediate;
    return result;
  }

  /** Runs an event to its end while the hardware is not listening, as before a boot. */
  offline<Result>(event: Steps<I, Result>): Result {
    for (const steps = this.quickly(event); ; ) {
      const step = steps.next();
      if (step.done) return step.value;
    }
  }
}
