/** The OS side of `riscv-mmu`. A process's mode is that of its tables. */
import { type RiscvMmuInputs, RiscvOp } from '../../blocks/riscv-mmu/ports.js';
import {
  Attribute,
  Entry,
  EntryType,
  LEVEL_PAGES,
  LIMITS,
  NAPOT_PAGES,
  type PageTableFormat,
} from '../../formats/page-table.js';
import { SatpMode } from '../../params/riscv-mmu.js';
import { type AddressMap, endOf, entrySpan, holds, type Span } from '../address-map.js';
import type { AddressSpace } from '../address-space.js';
import type { Change, Kernel, Policy } from '../kernel.js';
import type { PageTables } from '../page-tables.js';
import { command, type Step, type Steps } from '../steps.js';

export type RiscvCommand = Pick<RiscvMmuInputs, keyof RiscvMmuInputs & `cmd${string}`>;
export type RiscvKernel = Kernel<RiscvCommand>;

/** The bits of a page number on the ports. */
export const ADDRESS_BITS = 52;
const ADDRESSES = 2 ** ADDRESS_BITS;
export const NO_PAGE = -1;
const SV39_LEVELS = 3;
/** Beyond this, one fence of every page is cheaper. */
const MOST_PAGES_TO_FENCE = NAPOT_PAGES;

export function tablesOf({ tables }: AddressSpace): PageTables {
  if (!tables) throw new TypeError('a RISC-V process needs page tables');
  return tables;
}

/** A mapping numbers its pages from 0 up to this, with no sign extension. */
export const pageCount = (process: AddressSpace): number =>
  LEVEL_PAGES[tablesOf(process).format.levels];

/** A page's number on the ports. Bits of `page` above the mode's spoil the sign extension. */
export function addressOf(process: AddressSpace, page: number): number {
  const count = pageCount(process);
  const above = Math.floor(page / count) * count;
  const low = page - above;
  return 2 * low < count ? page : low + (ADDRESSES - count) - above;
}

/** NO_PAGE if the address is not sign-extended. */
export function pageAt(process: AddressSpace, address: number): number {
  const count = pageCount(process);
  if (2 * address < count) return address;
  return 2 * (ADDRESSES - address) <= count ? address - (ADDRESSES - count) : NO_PAGE;
}

/** The parts of one process's span whose addresses another has too, and its number for each. */
function commonParts(from: AddressSpace, span: Span, to: AddressSpace): [Span, number][] {
  const half = Math.min(pageCount(from), pageCount(to)) / 2;
  return [0, pageCount(from) - half].flatMap((first): [Span, number][] => {
    const vpn = Math.max(first, span.vpn);
    const pages = Math.min(first + half, endOf(span)) - vpn;
    return pages > 0 ? [[{ vpn, pages }, pageAt(to, addressOf(from, vpn))]] : [];
  });
}

/** The aligned 64 KB around a page. */
export const napotSpan = (vpn: number): Span => ({
  vpn: vpn - (vpn & (NAPOT_PAGES - 1)),
  pages: NAPOT_PAGES,
});

export function inNapotPage(process: AddressSpace, vpn: number): boolean {
  const tables = tablesOf(process);
  const table = tables.tableOver(vpn);
  const entry = new Entry();
  tables.format.decode(tables.entry(table, vpn).load(0), table.level, entry);
  return entry.type === EntryType.leaf && (entry.attributes & Attribute.napot) !== 0;
}

/**
 * The format, with run codes that stay true at every distance: none passes the next anchor, and an old
 * one is cleared. A table under a pointer with G needs that, as every process may walk it.
 */
export function withTrueCodes(format: PageTableFormat): PageTableFormat {
  const { anchors } = format;
  if (!anchors) return format;
  const value: typeof anchors = {
    ...anchors,
    mark: (leaf, pages, d) => anchors.mark(leaf, Math.min(pages, 1 << d), d),
    retire: (leaf, d) => anchors.mark(leaf, 1, d),
  };
  return Object.create(format, { anchors: { value } });
}

/** The four forms of `sfence.vma`. */
export function fence(cmdVpn?: number, cmdAsid?: number): Step<RiscvCommand> {
  const { invalidatePage, invalidatePageAll, flushAsid, flushAll } = RiscvOp;
  if (cmdVpn === undefined)
    return command<RiscvCommand>(
      cmdAsid === undefined ? { cmdOp: flushAll } : { cmdOp: flushAsid, cmdAsid },
    );
  if (cmdAsid === undefined) return command({ cmdOp: invalidatePageAll, cmdVpn });
  return command({ cmdOp: invalidatePage, cmdVpn, cmdAsid });
}

const hasGlobalPage = (mapping: AddressMap, span: Span): boolean =>
  mapping.within(span).some(({ attributes }) => attributes & Attribute.global);

/**
 * Adds to `stale` an address under each entry of the span, from before `write` and after: a walk may meet
 * the pieces of a leaf that is split. A 64 KB page that the span cuts becomes 16 small ones first.
 */
function rewrite(process: AddressSpace, span: Span, write: () => void, stale: Set<number>): void {
  const tables = tablesOf(process);
  const list = (part: Span): void => {
    for (let { vpn } = part; vpn < endOf(part) && stale.size <= MOST_PAGES_TO_FENCE; ) {
      vpn = Math.min(endOf(part), endOf(entrySpan(vpn, tables.tableOver(vpn).level)));
      stale.add(addressOf(process, vpn - 1));
    }
  };
  for (const edge of [span.vpn, endOf(span)]) {
    if (edge % NAPOT_PAGES === 0 || !inNapotPage(process, edge)) continue;
    tables.write(napotSpan(edge), process.mapping);
    list(napotSpan(edge));
  }
  list(span);
  write();
  list(span);
}

/**
 * Fences every entry that it changes, valid or not. A change that touches a global page is made in
 * every process that has its addresses, and fenced for all ASIDs.
 */
export class RiscvPolicy implements Policy<RiscvCommand> {
  readonly tlb = {
    invalidatePage: (process: AddressSpace, vpn: number): Step<RiscvCommand> =>
      fence(addressOf(process, vpn), process.id),
    flushAsid: ({ id }: AddressSpace): Step<RiscvCommand> => fence(undefined, id),
  };
  /** The pages of each process that some process has under a pointer with G. */
  private readonly globalTables: { readonly process: AddressSpace; readonly span: Span }[] = [];

  *apply(kernel: RiscvKernel, change: Change): Steps<RiscvCommand> {
    const { space, span, before, after } = change;
    const global = this.isGlobal(space, span) || hasGlobalPage(after, span);
    const others = global ? kernel.processes.filter((other) => other !== space) : [];
    const stale = new Set<number>();
    rewrite(space, span, change.write, stale);
    for (const other of others) {
      for (const [part, vpn] of commonParts(space, span, other)) {
        const copy = { vpn, pages: part.pages };
        const runs = after.within(part).map((run) => ({ ...run, vpn: run.vpn - part.vpn + vpn }));
        const write = (): void => {
          if (after.runs !== before.runs) other.write(copy, other.mapping.replace(copy, runs));
        };
        // Even if only this process's entries change, the TLBs may hold the other's smaller leaves.
        rewrite(other, copy, write, stale);
      }
    }
    const asid = global ? undefined : space.id;
    if (stale.size > MOST_PAGES_TO_FENCE) yield fence(undefined, asid);
    else for (const address of stale) yield fence(address, asid);
    for (const other of others) yield* kernel.settle(other);
  }

  *load(_: RiscvKernel, process: AddressSpace): Steps<RiscvCommand> {
    const { format, root } = tablesOf(process);
    yield command({
      cmdOp: RiscvOp.switchContext,
      cmdMode: SatpMode.sv39 + format.levels - SV39_LEVELS,
      cmdAsid: process.id,
      cmdRoot: root,
      cmdPbmte: format.attributes & Attribute.io ? 1 : 0,
      cmdAnchors: format.anchors ? 1 : 0,
      cmdDistance: process.logDistance - 1,
    });
  }

  /** Whether any page of the span is global, by its leaf or by a pointer. */
  isGlobal(process: AddressSpace, span: Span): boolean {
    const overlaps = (other: Span): boolean => holds(other, span.vpn) || holds(span, other.vpn);
    return (
      this.globalTables.some((table) => table.process === process && overlaps(table.span)) ||
      hasGlobalPage(process.mapping, span)
    );
  }

  /** Sets G in the pointer at `level` over a page. The tables must be `withTrueCodes`. */
  *shareTable(
    kernel: RiscvKernel,
    process: AddressSpace,
    vpn: number,
    level: number,
  ): Steps<RiscvCommand> {
    const span = entrySpan(vpn, level);
    for (const other of kernel.processes) {
      for (const [{ pages }, first] of commonParts(process, span, other))
        this.globalTables.push({ process: other, span: { vpn: first, pages } });
    }
    yield* kernel.replace(process, span, process.mapping.within(span));
    yield* kernel.limit(process, vpn, level, LIMITS | Attribute.global);
  }
}

/** Makes one 64 KB page of the 16 around `vpn`, which must be one run with aligned frames. */
export function joinNapot(
  kernel: RiscvKernel,
  space: AddressSpace,
  vpn: number,
): Steps<RiscvCommand> {
  const span = napotSpan(vpn);
  const { mapping } = space;
  const [run] = mapping.within(span);
  if (run?.pages !== NAPOT_PAGES || run.ppn % NAPOT_PAGES !== 0) {
    throw new RangeError('a 64 KB page needs 16 contiguous frames, aligned');
  }
  const marked = mapping.replace(span, [{ ...run, attributes: run.attributes | Attribute.napot }]);
  const write = (): void => tablesOf(space).write(span, marked, 0);
  return kernel.change({ space, span, before: mapping, after: mapping, stale: [span], write });
}

/** It needs no fence, since a fence probes every distance in use. */
export function* changeDistance(
  kernel: RiscvKernel,
  process: AddressSpace,
  logDistance: number,
): Steps<RiscvCommand> {
  process.setDistance(logDistance);
  yield* process === kernel.running ? kernel.switchTo(process) : kernel.settle(process);
}
