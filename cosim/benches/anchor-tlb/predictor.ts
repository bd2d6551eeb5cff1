import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  EntryKind,
  isTlbHit,
  TlbOp,
  TlbStatus,
} from '../../../refmodel/blocks/anchor-tlb-ports.js';
import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import type { Translation } from '../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../refmodel/os/address-space.js';
import { type AnchorTlbParams, TLB_STATUSES } from '../../../refmodel/params/anchor-tlb.js';
import type { Component } from '../../kit/environment.js';
import { type Request, TranslationPredictor } from '../../kit/translation/predictor.js';
import { answerText } from './describe.js';
import { NONE, PlainTlb } from './plain-tlb.js';

type Inputs = AnchorTlbInputs;
type Outputs = AnchorTlbOutputs;

/** By kind. */
const HITS = [TlbStatus.smallHit, TlbStatus.largeHit, TlbStatus.anchorHit];

/** An accepted lookup. An ASID that no process has gets a `process` with no pages. */
export interface Lookup extends Request {
  readonly asid: number;
  readonly status: number;
  /** The entry whose tag it matched, or NONE. */
  readonly entry: number;
}

/** Whether a hit is the translation. */
export const fits = (
  { rspPpn, rspPerm }: Outputs,
  { status, ppn, attributes }: Translation,
): boolean => status === MmuStatus.ok && rspPpn === ppn && rspPerm === attributes;

/**
 * A plain TLB, in which each operation takes effect whole in the cycle that accepts it, gives the
 * status of each answer. It has no frames: a hit must follow the mapping.
 */
export class Predictor implements Component<Inputs, Outputs> {
  readonly tlb: PlainTlb;
  /** The distance register. */
  logDistance = 1;
  /** A bit for each slot. */
  fresh = 0;
  /** Of each anchor entry. */
  readonly lasts: Uint16Array;
  /** After `fill`: whether the TLB had the tag already. */
  refilled = false;
  readonly mapping: TranslationPredictor<Outputs> = new TranslationPredictor(fits);
  private readonly kinds: number;

  constructor(params: AnchorTlbParams) {
    this.tlb = new PlainTlb(params);
    this.lasts = new Uint16Array(params.entries);
    this.kinds = params.anchors ? 3 : 2;
  }

  lookUp({ reqAsid: asid, reqVpn: vpn }: Inputs, process: AddressSpace): Lookup {
    const { tlb } = this;
    let status: number = TlbStatus.miss;
    let entry = NONE;
    for (let kind = 0; kind < this.kinds && entry === NONE; kind++) {
      entry = tlb.probe(asid, vpn, kind, this.logDistance);
      if (entry === NONE) continue;
      tlb.touch(entry);
      const short = kind === EntryKind.anchor && (vpn & this.offsetMask) > this.lasts[entry];
      status = short ? TlbStatus.anchorShort : HITS[kind];
    }
    const since = process.settled;
    return { process, vpn, access: 0, since, hostSince: undefined, asid, status, entry };
  }

  /** What is wrong with an answer, if anything. */
  check(lookup: Lookup, outputs: Outputs): string | undefined {
    const { status } = lookup;
    const hit = isTlbHit(status);
    if (outputs.rspStatus !== status || (!hit && outputs.rspPpn + outputs.rspPerm !== 0)) {
      return `gave ${answerText(outputs)}, where a plain TLB gives ${TLB_STATUSES[status]}`;
    }
    const right = hit ? this.mapping.check(lookup, outputs) : undefined;
    return right && `gave ${answerText(outputs)}, where ${right}`;
  }

  /** Call after `fill`, if both fall in one cycle. */
  fetch(inputs: Inputs, outputs: Outputs): void {
    if ((inputs.cmdValid & outputs.cmdReady) === 0) this.fresh |= 1 << inputs.fetchSlot;
  }

  /** Returns the entry that is written, or NONE if the fill is dropped. */
  fill({ fillSlot, fillKind, fillAsid, fillVpn, fillLast }: Inputs): number {
    const { tlb } = this;
    if (((this.fresh >> fillSlot) & 1) === 0 || fillKind >= this.kinds) return NONE;
    const found = tlb.probe(fillAsid, fillVpn, fillKind, this.logDistance);
    this.refilled = found !== NONE;
    const entry = this.refilled ? found : tlb.insert();
    tlb.touch(entry);
    this.lasts[entry] = Math.min(fillLast, this.offsetMask);
    return entry;
  }

  /** Returns a bit for each kind of entry that an `invalidatePage` removes. */
  command({ cmdOp, cmdAsid, cmdVpn, cmdDistance }: Inputs): number {
    const { tlb } = this;
    let removed = 0;
    this.fresh = 0;
    switch (cmdOp) {
      case TlbOp.invalidatePage:
        for (let kind = 0; kind < this.kinds; kind++) {
          const entry = tlb.probe(cmdAsid, cmdVpn, kind, cmdDistance + 1);
          if (entry === NONE) continue;
          tlb.remove(entry);
          removed |= 1 << kind;
        }
        break;
      case TlbOp.flushAsid:
        tlb.flushAsid(cmdAsid);
        break;
      case TlbOp.switchDistance:
        this.logDistance = cmdDistance + 1;
        break;
      case TlbOp.changeDistance:
        this.logDistance = cmdDistance + 1;
        tlb.flushAsid(cmdAsid);
        break;
      default:
        tlb.flushAll();
    }
    return removed;
  }

  reset(): void {
    this.tlb.flushAll();
    this.logDistance = 1;
    this.fresh = 0;
  }

  /** Of a page in its anchor's range. */
  get offsetMask(): number {
    return (1 << this.logDistance) - 1;
  }
}
