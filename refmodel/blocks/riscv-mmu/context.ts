import { RiscvFormat } from '../../formats/riscv.js';
import { PAGE_BITS } from '../../params/common.js';
import { type RiscvMmuParams, SatpMode } from '../../params/riscv-mmu.js';
import type { Command } from './command.js';

/** In place of a page: the address is not sign-extended. */
export const NO_PAGE = -1;

/** The values of a `vpn` port. */
const VPNS = 2 ** (64 - PAGE_BITS);

const VA_BITS_OF_MODE = new Map<number, number>([
  [SatpMode.sv39, 39],
  [SatpMode.sv48, 48],
  [SatpMode.sv57, 57],
]);

/** What `switchContext` loads. A **page** is a VPN cut to `vaBits`, as every tag holds it. */
export class Context {
  bare = true;
  asid = 0;
  root = 0;
  anchors = false;
  logDistance = 1;
  /** The tables, as the mode, `pbmte` and `anchors` have them read. */
  format: RiscvFormat;
  /** The frames within `paBits`. */
  readonly frames: number;

  /** The pages of the widest mode, and of this one. */
  private readonly pages: number;
  private modePages = 0;
  private readonly formats = new Map<number, RiscvFormat>();

  constructor(private readonly params: RiscvMmuParams) {
    this.frames = 2 ** (params.paBits - PAGE_BITS);
    this.pages = 2 ** (params.vaBits - PAGE_BITS);
    this.format = this.formatFor(params.vaBits, false);
  }

  load({ mode, asid, root, pbmte, anchors, logDistance }: Command): void {
    const bare = mode === SatpMode.bare;
    const vaBits = bare ? this.params.vaBits : VA_BITS_OF_MODE.get(mode);
    if (vaBits === undefined || vaBits > this.params.vaBits) return;
    this.bare = bare;
    this.asid = asid;
    this.root = root;
    this.anchors = anchors;
    this.logDistance = logDistance;
    this.modePages = 2 ** (vaBits - PAGE_BITS);
    this.format = this.formatFor(vaBits, pbmte);
  }

  /** The page that a request names, or NO_PAGE. */
  requestedPage(vpn: number): number {
    return this.pageOf(vpn, this.modePages);
  }

  /** The page that a fence names, or NO_PAGE. It may be of a process in another mode. */
  fencedPage(vpn: number): number {
    return this.pageOf(vpn, this.pages);
  }

  reset(): void {
    this.bare = true;
    this.asid = this.root = 0;
    this.anchors = false;
    this.logDistance = 1;
  }

  /** A space of `pages` has half of them at each end of the VPNs. */
  private pageOf(vpn: number, pages: number): number {
    if (vpn < pages / 2) return vpn;
    return vpn >= VPNS - pages / 2 ? vpn - (VPNS - this.pages) : NO_PAGE;
  }

  private formatFor(vaBits: number, pbmt: boolean): RiscvFormat {
    const { anchors } = this;
    const { paBits, napot } = this.params;
    const key = 4 * vaBits + (pbmt ? 2 : 0) + (anchors ? 1 : 0);
    const format =
      this.formats.get(key) ?? new RiscvFormat({ vaBits, paBits, anchors, napot, pbmt });
    this.formats.set(key, format);
    return format;
  }
}
