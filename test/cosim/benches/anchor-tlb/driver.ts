import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  EntryKind,
  TlbOp,
} from '../../../../refmodel/blocks/anchor-tlb-ports.js';
import { TLB_STATUSES } from '../../../../refmodel/params/anchor-tlb.js';
import type { Cycles, Rig } from '../../../support/rig.js';

interface Entry {
  kind?: keyof typeof EntryKind;
  asid?: number;
  vpn: number;
  ppn: number;
  last?: number;
}

/** The TLB's transactions as steps of a script. The ASID is 1 unless given. */
export class TlbDriver {
  /** Of the latest lookup, from its acceptance to its answer. */
  latency = 0;

  constructor(
    readonly inputs: AnchorTlbInputs,
    readonly outputs: AnchorTlbOutputs,
  ) {
    inputs.rspReady = 1;
  }

  /** Runs cycles until every offer is accepted. */
  *transfer(): Cycles {
    const { inputs, outputs } = this;
    do {
      yield;
      inputs.fetchValid = 0;
      inputs.cmdValid &= ~outputs.cmdReady;
      inputs.fillValid &= ~outputs.fillReady;
      inputs.reqValid &= ~outputs.reqReady;
    } while (inputs.cmdValid | inputs.fillValid | inputs.reqValid);
  }

  /** Waits until the stage is free, and returns how many cycles that took. */
  *settle(): Cycles<number> {
    for (let cycles = 1; ; cycles++) {
      yield;
      if (this.outputs.cmdReady) return cycles;
    }
  }

  /** The status, with the frame in hex after a hit. */
  *lookup(vpn: number, asid = 1): Cycles<string> {
    Object.assign(this.inputs, { reqValid: 1, reqVpn: vpn, reqAsid: asid });
    yield* this.transfer();
    this.latency = 0;
    do {
      yield;
      this.latency++;
    } while (!this.outputs.rspValid);
    const status = TLB_STATUSES[this.outputs.rspStatus];
    return status.endsWith('Hit') ? `${status} ${this.outputs.rspPpn.toString(16)}` : status;
  }

  *fetch(): Cycles {
    this.inputs.fetchValid = 1;
    yield* this.transfer();
  }

  offerFill({ kind = 'small', asid = 1, vpn, ppn, last = 0 }: Entry): void {
    const entry = { fillKind: EntryKind[kind], fillAsid: asid, fillVpn: vpn, fillPpn: ppn };
    Object.assign(this.inputs, entry, { fillValid: 1, fillPerm: 3, fillLast: last });
  }

  *fill(entry: Entry): Cycles {
    yield* this.fetch();
    this.offerFill(entry);
    yield* this.transfer();
  }

  offerCommand(op: keyof typeof TlbOp, { asid = 1, vpn = 0, d = 1 } = {}): void {
    const command = { cmdOp: TlbOp[op], cmdAsid: asid, cmdVpn: vpn, cmdDistance: d - 1 };
    Object.assign(this.inputs, command, { cmdValid: 1 });
  }

  *command(...command: Parameters<TlbDriver['offerCommand']>): Cycles {
    this.offerCommand(...command);
    yield* this.transfer();
  }
}

export type TlbRig = Rig<AnchorTlbInputs, AnchorTlbOutputs>;

export const drive = (rig: TlbRig, steps: (tlb: TlbDriver) => Cycles) =>
  rig.script((inputs, outputs) => steps(new TlbDriver(inputs, outputs)));
