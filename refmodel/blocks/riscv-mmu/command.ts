import type { TlbPipeline } from '../anchor-tlb/pipeline.js';
import { TlbOp } from '../anchor-tlb-ports.js';
import { type RiscvMmuInputs, RiscvOp } from './ports.js';

/** The command that the MMU holds, from its transfer until the L2 TLB has its last part. */
export class Command {
  state: 'none' | 'apply' | 'offer' = 'none';
  op = 0;
  asid = 0;
  vpn = 0;
  mode = 0;
  root = 0;
  pbmte = false;
  anchors = false;
  logDistance = 1;

  /** The `TlbOp` of its parts, the page that they name, and bit d for each that is still to go. */
  private part = 0;
  private page = 0;
  private distances = 0;

  accept(inputs: RiscvMmuInputs): void {
    this.state = 'apply';
    this.op = inputs.cmdOp;
    this.asid = inputs.cmdAsid;
    this.vpn = inputs.cmdVpn;
    this.mode = inputs.cmdMode;
    this.root = inputs.cmdRoot;
    this.pbmte = inputs.cmdPbmte === 1;
    this.anchors = inputs.cmdAnchors === 1;
    this.logDistance = inputs.cmdDistance + 1;
  }

  /** Gives it one part for each d that has a bit in `distances`, or one with d = 1 if none has. */
  divide(part: number, distances = 0, page = 0): void {
    this.state = 'offer';
    this.part = part;
    this.distances = distances === 0 ? 1 << 1 : distances;
    this.page = page;
  }

  /** Has a free L2 accept the part of the smallest distance. */
  passPart(l2: TlbPipeline): void {
    const d = 31 - Math.clz32(this.distances & -this.distances);
    if (this.part === TlbOp.invalidatePage) {
      const scope = this.op === RiscvOp.invalidatePageAll ? 'all' : 'own';
      l2.acceptInvalidation(scope, this.asid, this.page, d);
    } else {
      l2.acceptCommand(this.part, this.asid, this.page, d);
    }
    this.distances ^= 1 << d;
    if (this.distances === 0) this.state = 'none';
  }
}
