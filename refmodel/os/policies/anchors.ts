/** The OS side of `anchor-tlb` and `anchor-mmu`, whose commands have the same codes. */
import { type AnchorMmuInputs, AnchorMmuOp } from '../../blocks/anchor-mmu/ports.js';
import { Attribute } from '../../formats/page-table.js';
import { type Extent, entrySpan, type Span } from '../address-map.js';
import type { AddressSpace } from '../address-space.js';
import type { Change, Kernel, Policy } from '../kernel.js';
import { BARRIER, command, type Step, type Steps } from '../steps.js';

export type AnchorCommand = Pick<AnchorMmuInputs, keyof AnchorMmuInputs & `cmd${string}`>;
export type AnchorKernel = Kernel<AnchorCommand>;

function context(
  cmdOp: number,
  { id, tables, logDistance, host }: AddressSpace,
): Step<AnchorCommand> {
  return command({
    cmdOp,
    cmdAsid: id,
    cmdDistance: logDistance - 1,
    cmdRoot: tables?.root ?? 0,
    cmdHostRoot: host?.tables?.root ?? 0,
    cmdHostDistance: (host?.logDistance ?? 1) - 1,
  });
}

const invalidatePage = ({ id, logDistance }: AddressSpace, cmdVpn: number): Step<AnchorCommand> =>
  command({ cmdOp: AnchorMmuOp.invalidatePage, cmdAsid: id, cmdVpn, cmdDistance: logDistance - 1 });

const flushAsid = ({ id }: AddressSpace): Step<AnchorCommand> =>
  command({ cmdOp: AnchorMmuOp.flushAsid, cmdAsid: id });

/**
 * The translator reads an anchor's machine frame and the host's contiguity in separate walks, and
 * would join an old frame to a new contiguity. So a host breaks before it makes.
 */
function mustBreak(kernel: AnchorKernel, { space, span, before, after }: Change): boolean {
  const replaces = after.runs !== before.runs && before.within(span).length > 0;
  return replaces && kernel.hosts.includes(space) && after.within(span).length > 0;
}

export const anchorPolicy = {
  tlb: { invalidatePage, flushAsid },

  *apply(kernel: AnchorKernel, change: Change): Steps<AnchorCommand> {
    const breaks = mustBreak(kernel, change);
    if (breaks) yield* kernel.unmap(change.space, change.span);
    change.write();
    if (!breaks) yield* kernel.shootDown(change);
  },

  *load(_: AnchorKernel, process: AddressSpace): Steps<AnchorCommand> {
    yield context(AnchorMmuOp.switchContext, process);
  },
} satisfies Policy<AnchorCommand>;

/**
 * For native processes with `privilege`: puts runs, which may be global, in the place of a span of every
 * process. Where the span is one leaf before and after, one invalidation removes a global page.
 */
export function* replaceEverywhere(
  kernel: AnchorKernel,
  span: Span,
  runs: readonly Extent[],
): Steps<AnchorCommand> {
  const { processes, running } = kernel;
  const isLeaf = ({ tables }: AddressSpace): boolean =>
    entrySpan(span.vpn, tables?.tableOver(span.vpn).level ?? 0).pages === span.pages;
  const [old] = running.mapping.within(span);
  const wasLeaf = processes.every(isLeaf);
  for (const process of processes) process.write(span, process.mapping.replace(span, runs));
  if (old && wasLeaf && processes.every(isLeaf)) {
    for (const process of old.attributes & Attribute.global ? [running] : processes)
      yield invalidatePage(process, span.vpn + span.pages - 1);
  } else if (old) {
    yield command({ cmdOp: AnchorMmuOp.flushAll });
  }
  for (const process of processes) yield* kernel.settle(process);
}

/** Of a process or a host. With `run`, the one command also switches to the process. */
export function* changeDistance(
  kernel: AnchorKernel,
  space: AddressSpace,
  logDistance: number,
  run = false,
): Steps<AnchorCommand> {
  space.setDistance(logDistance);
  if (kernel.hosts.includes(space)) {
    // No entry depends on the host's distance, so nothing is flushed.
    yield* kernel.running.host === space ? kernel.switchTo(kernel.running) : [BARRIER];
  } else if (run || space === kernel.running) {
    yield context(AnchorMmuOp.changeDistance, space);
    kernel.running = space;
  } else {
    yield flushAsid(space);
  }
}
