/** What a system trace holds. docs/inputs.md has its text. */
import type { Word } from '../formats/page-table.js';

/** The first word of the file. */
export const SYSTEM_MAGIC = 'mmugen-system-trace';

export interface Paging {
  /** As the trace's second line has it. */
  readonly name: string;
  readonly architecture: 'RISC-V' | 'x86-64';
  readonly vaBits: number;
}

export const PAGINGS: readonly Paging[] = [
  ...[39, 48, 57].map(
    (vaBits): Paging => ({ name: `sv${vaBits}`, architecture: 'RISC-V', vaBits }),
  ),
  ...[48, 57].map((vaBits): Paging => ({ name: `x86-${vaBits}`, architecture: 'x86-64', vaBits })),
];

/** Who makes an access. With `sum`, it is a kernel that may reach user pages. */
export const Mode = { user: 0, kernel: 1, sum: 2 } as const;

/** In the place of a frame: the access faults. */
export const FAULT = -1;

/** A word of a page table changes. `index` counts the words of the frame. */
export interface Store {
  readonly kind: 'store';
  readonly frame: number;
  readonly index: number;
  readonly word: Word;
}

export interface Switch {
  readonly kind: 'switch';
  readonly asid: number;
  /** The frame of the top table. */
  readonly root: number;
}

/** As `sfence.vma`. Undefined stands for every page, or every ASID. */
export interface Fence {
  readonly kind: 'fence';
  readonly vpn: number | undefined;
  readonly asid: number | undefined;
}

export type KernelEvent = Store | Switch | Fence;

/** The events in a batch, accesses included. It is fixed, so that a run is the same from a pipe. */
export const BATCH_EVENTS = 1 << 14;

/** A stretch of a system trace: its accesses as columns, and the kernel's few events among them. */
export class SystemBatch {
  count = 0;
  /** The 64-bit virtual address without its low 12 bits, and those bits. */
  readonly vpn = new Float64Array(BATCH_EVENTS);
  readonly offset = new Uint16Array(BATCH_EVENTS);
  /** A position in `ACCESSES`. */
  readonly access = new Uint8Array(BATCH_EVENTS);
  readonly mode = new Uint8Array(BATCH_EVENTS);
  /** The recorded answer: a frame, or `FAULT`. */
  readonly frame = new Float64Array(BATCH_EVENTS);
  readonly line = new Float64Array(BATCH_EVENTS);
  /** Each follows the first `after` accesses of the batch. */
  readonly events: { readonly after: number; readonly event: KernelEvent }[] = [];
}
