import { choice, flag, integer, isPowerOfTwo, type Parameter } from '../base/schema.js';

export const PAGE_BITS = 12;
/** A 2 MB page is 2^9 pages. */
export const LARGE_PAGE_SHIFT = 9;
export const LINE_BYTES = 64;

/** The bits of every `perm` field. */
export const Perm = { read: 1, write: 2, execute: 4 } as const;

export type Replacement = 'lru' | 'plru';

export const vaBits: Parameter<number> = integer(48, 32, 57, 'Virtual address width');
export const paBits: Parameter<number> = integer(52, 32, 57, 'Physical address width');
export const asidBits: Parameter<number> = integer(16, 1, 24, 'Address-space identifier width');
export const vmidBits: Parameter<number> = integer(
  6,
  1,
  23,
  'Top bits of the ASID that name the virtual machine, when virtualized',
);
export const replacement: Parameter<Replacement> = choice(['lru', 'plru'], 'Replacement policy');
export const counters: Parameter<boolean> = flag(false, 'Add 32-bit event counters');

export const entryCount = (initial: number, summary: string): Parameter<number> =>
  integer(initial, 1, 2 ** 20, summary);
export const wayCount = (initial: number, summary: string): Parameter<number> =>
  integer(initial, 1, 64, summary);

/** Why two parameters do not give a power-of-two number of sets; undefined when they do. */
export function setsConflict<Size extends string, Ways extends string>(
  params: Readonly<Record<Size | Ways, number>>,
  size: Size,
  ways: Ways,
  unitsPerEntry = 1,
): string | undefined {
  if (isPowerOfTwo(params[size] / unitsPerEntry / params[ways])) return undefined;
  const unit = unitsPerEntry === 1 ? '' : `${unitsPerEntry} x `;
  return (
    `${size}=${params[size]} with ${ways}=${params[ways]} cannot be built: ` +
    `${size} must be ${unit}${ways} x a power of two`
  );
}

export function vmidConflict(p: {
  readonly virtualized: boolean;
  readonly vmidBits: number;
  readonly asidBits: number;
}): string | undefined {
  if (!p.virtualized || p.vmidBits < p.asidBits) return undefined;
  return `vmidBits=${p.vmidBits} cannot be built: it must be less than asidBits=${p.asidBits}`;
}
