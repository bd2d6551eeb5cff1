/** The bundles that pass between the parts of the RISC-V MMU. */
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import {
  RISCV_MMU_OPS,
  RISCV_STATUSES,
  type RiscvMmuParams,
  SatpMode,
  WAKE_SOURCES,
} from '../../../refmodel/params/riscv-mmu.js';
import { bitsFor, enumeration, type Value } from '../../dsl/index.js';
import { DISTANCE_BITS } from '../anchor-tlb/format.js';
import { enableLayout, type RiscvFormat, riscvFormat } from '../paging/formats/riscv.js';
import { spanBits } from '../paging/span.js';

export const RiscvOp = enumeration('Command', RISCV_MMU_OPS);
export const RiscvStatus = enumeration('Answer', RISCV_STATUSES);
export const WakeSource = enumeration('Source', WAKE_SOURCES);

/** The page number of a 64-bit address. */
export const FULL_VPN_BITS: number = 64 - PAGE_BITS;

/** The levels of Sv39, the narrowest mode. */
export const FEWEST_LEVELS = 3;

export type Fields<Name extends string> = Readonly<Record<Name, Value>>;

type Widths<Field extends string> = Readonly<Record<Field, number>>;

export type ContextLayout = Widths<
  'paged' | 'extraLevels' | 'asid' | 'root' | 'pbmte' | 'anchors' | 'distance'
>;
export type FenceLayout = Widths<'valid' | 'everyPage' | 'everyAsid' | 'asid' | 'vpn'>;
export type LeafLayout = Widths<'ppn' | 'attributes' | 'span' | 'beyond'>;

export interface Geometry extends RiscvMmuParams {
  readonly format: RiscvFormat;
  readonly vpn: number;
  readonly ppn: number;
  /** The largest code of `cmd_mode` that it has. */
  readonly widestMode: number;
  /** `extraLevels` is 0 for Sv39, 1 for Sv48 and 2 for Sv57. */
  readonly context: ContextLayout;
  readonly leaf: LeafLayout;
}

export const fenceLayout = (asid: number, vpn: number): FenceLayout => ({
  ...{ valid: 1, everyPage: 1, everyAsid: 1 },
  ...{ asid, vpn },
});

export function geometryOf(p: RiscvMmuParams): Geometry {
  const format = riscvFormat(p);
  const ppn = p.paBits - PAGE_BITS;
  return {
    ...{ ...p, format, vpn: p.vaBits - PAGE_BITS, ppn },
    widestMode: SatpMode.sv39 + format.levels - FEWEST_LEVELS,
    context: {
      ...{ paged: 1, extraLevels: bitsFor(format.levels - FEWEST_LEVELS + 1) },
      ...{ asid: p.asidBits, root: ppn, ...enableLayout(p) },
      distance: p.anchors ? DISTANCE_BITS : 0,
    },
    leaf: { ppn, attributes: format.attributes.bits, span: spanBits(format.sizes), beyond: 1 },
  };
}

/** Whether a page number is the sign extension of its low `bits`. */
export function isCanonical(vpn: Value, bits: number): Value {
  const upper = vpn.above(bits - 1);
  return upper.all().or(upper.any().not());
}
