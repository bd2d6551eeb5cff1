import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  EntryKind,
  isTlbHit,
  TlbOp,
  TlbStatus,
} from '../../../refmodel/blocks/anchor-tlb-ports.js';
import {
  type AnchorTlbParams,
  ENTRY_KINDS,
  MAX_LOG_DISTANCE,
  TLB_OPS,
} from '../../../refmodel/params/anchor-tlb.js';
import { LARGE_PAGE_SHIFT, PAGE_BITS } from '../../../refmodel/params/common.js';
import type { Environment } from '../../kit/environment.js';
import { NONE } from './plain-tlb.js';
import type { Lookup, Predictor } from './predictor.js';
import { MOST_ENTRIES_TO_FILL } from './sequences/random-os.js';

type Inputs = AnchorTlbInputs;
type Outputs = AnchorTlbOutputs;

/** What can hold the compare stage. */
const ACTIVITIES = ['a lookup', 'a fill', 'an invalidation', 'a sweep'];
const [LOOKUP, FILL, INVALIDATION, SWEEP] = ACTIVITIES.keys();
const STATUSES = ['miss', 'small hit', 'large hit', 'anchor hit', 'anchor too short'];
const LARGE_MASK = (1 << LARGE_PAGE_SHIFT) - 1;

function declare(env: Environment<Inputs, Outputs>, params: AnchorTlbParams) {
  const { anchors } = params;
  const ifPossible = (name: string) => (anchors || !name.includes('anchor')) && name;
  const kinds = (name: (kind: string) => string | false) =>
    env.bins(ENTRY_KINDS, (kind) => ifPossible(kind) && name(kind));
  const edges = (edge: string) =>
    kinds((kind) => kind !== 'small' && `hit on the ${edge} page of the ${kind} entry`);
  const distances = (what: string) =>
    env.bins(MAX_LOG_DISTANCE, (n) => anchors && `anchor distance ${2 << n}: ${what}`);
  return {
    ...env.covers({
      shortThenRegular: anchors && 'Table 3.2: anchor too short, so the regular entry is filled',
      missThenAnchor: anchors && 'Table 3.2: miss, and the anchor is filled',
      missThenRegular: 'Table 3.2: miss, and the regular entry is filled',
      pageAfterAnchor: anchors && "the page after an anchor's last",
      carryIntoTop: anchors && "an anchor's add carries into the top frame bit",
      clippedLast: anchors && "an anchor's fill_last is clipped",
      hitAfterSwitch: anchors && 'an anchor hits after a switch to another distance and back',
      hitAfterFill: 'a lookup hits the entry that was filled just before',
      otherAsid: 'a filled page misses in another ASID',
      topBitAlias: 'a page misses that differs from a filled one in its top bit',
      topBitsSet: 'a hit with the top address bits set',
      everySet: params.entries <= MOST_ENTRIES_TO_FILL && 'an eviction in every set',
      invalidateBeatsFill: 'an invalidation in the same cycle as the matching fill',
      commandDuringFetch: 'a fill is dropped, as a command came during its fetch',
      commandWithFetch: 'a command in the same cycle as a fetch',
      fillWithFetch: 'a fill is dropped in the cycle that announces its slot',
      fillAfterReset: 'a fill is dropped, as its fetch began before a reset',
      illegalKind: 'a fill of an unknown kind is dropped',
      missAfterInvalidate: 'a lookup misses just after its page is invalidated',
      movedPage: 'a page is remapped while the TLB holds it',
      stallBlocksLookup: 'a stall holds a lookup in the compare stage',
      commandInStall: 'a command is accepted in a stall',
      fillInStall: 'a fill is accepted in a stall',
    }),
    status: env.bins(STATUSES, (status) => ifPossible(`Table 3.2: ${status}`)),
    refill: kinds((kind) => `a second fill of one ${kind} entry`),
    invalidated: kinds((kind) => `an invalidation removes the ${kind} entry`),
    firstPage: edges('first'),
    lastPage: edges('last'),
    hitAt: distances('hit'),
    fullAt: distances('hit on the last page of a full range'),
    shortAt: distances('too short'),
    invalidatedAt: distances('invalidated'),
    slot: env.bins(params.fetchSlots, (slot) => `a fill from slot ${slot}`),
    command: env.bins(8, (op) => `command ${TLB_OPS[op] ?? `code ${op}`}`),
    resetDuring: env.bins(ACTIVITIES, (activity) => `reset during ${activity}`),
  };
}

/** The cover points. Add it before the drivers, and tell it of each operation after the predictor. */
export class Coverage {
  private readonly points: ReturnType<typeof declare>;
  private readonly topPage: number;
  private readonly topFrame: number;
  /** What holds the stage; and what held it until this cycle, if that has ended. */
  private activity = NONE;
  private ended = NONE;
  private stalled = 0;
  private staleByReset = true;
  private filledAsid = NONE;
  private filledVpn = NONE;
  private invalidatedVpn = NONE;
  /** The register's d, how often that has changed, and how often before each entry's fill. */
  private logDistance = 1;
  private switches = 0;
  private readonly switchesAtFill: Int32Array;
  private readonly evictedSets = new Set<number>();

  constructor(
    env: Environment<Inputs, Outputs>,
    private readonly params: AnchorTlbParams,
    private readonly predictor: Predictor,
  ) {
    this.points = declare(env, params);
    this.topPage = 2 ** (params.vaBits - PAGE_BITS - 1);
    this.topFrame = 2 ** (params.paBits - PAGE_BITS - 1);
    this.switchesAtFill = new Int32Array(params.entries);
    env.add(this);
  }

  observe(inputs: Inputs, outputs: Outputs): void {
    this.stalled = outputs.rspValid & ~inputs.rspReady;
    if (this.activity === LOOKUP) this.points.stallBlocksLookup.hits += this.stalled;
    if (outputs.cmdReady === 0) return;
    this.ended = this.activity;
    this.activity = NONE;
  }

  reset(): void {
    if (this.activity !== NONE) this.points.resetDuring[this.activity].hits++;
    this.activity = NONE;
    this.staleByReset = true;
    this.logDistance = 1;
  }

  lookup({ asid, vpn, status, entry }: Lookup): void {
    const { points, topPage } = this;
    const apart = Math.abs(vpn - this.filledVpn);
    const sameAsid = asid === this.filledAsid;
    this.activity = LOOKUP;
    points.status[status].hits++;
    if (status === TlbStatus.miss) {
      if (apart === 0 && !sameAsid) points.otherAsid.hits++;
      if (apart === topPage && sameAsid) points.topBitAlias.hits++;
      if (this.ended === INVALIDATION && vpn === this.invalidatedVpn)
        points.missAfterInvalidate.hits++;
      return;
    }
    if (this.ended === FILL && apart === 0 && sameAsid && isTlbHit(status))
      points.hitAfterFill.hits++;
    if (status === TlbStatus.largeHit) this.edges(EntryKind.large, vpn & LARGE_MASK, LARGE_MASK);
    else if (status !== TlbStatus.smallHit) this.anchor(vpn, entry);
  }

  /** As the answer transfers. */
  hit({ vpn, status }: Lookup, { rspPpn }: Outputs): void {
    const { points, predictor } = this;
    if (vpn >= 1.875 * this.topPage) points.topBitsSet.hits++;
    if (predictor.mapping.stale) points.movedPage.hits++;
    if (status !== TlbStatus.anchorHit || rspPpn < this.topFrame) return;
    if (rspPpn - (vpn & predictor.offsetMask) < this.topFrame) points.carryIntoTop.hits++;
  }

  /** `status` is that of the answer that called for the walk. */
  fill(inputs: Inputs, entry: number, status: number): void {
    const { points, predictor, evictedSets } = this;
    const { fillKind, fillSlot } = inputs;
    if (entry === NONE) {
      if ((predictor.fresh >> fillSlot) & 1) points.illegalKind.hits++;
      else {
        (this.staleByReset ? points.fillAfterReset : points.commandDuringFetch).hits++;
        if (inputs.fetchValid && inputs.fetchSlot === fillSlot) points.fillWithFetch.hits++;
      }
      return;
    }
    this.activity = FILL;
    this.filledAsid = inputs.fillAsid;
    this.filledVpn = inputs.fillVpn;
    this.switchesAtFill[entry] = this.switches;
    points.slot[fillSlot].hits++;
    points.fillInStall.hits += this.stalled;
    if (fillKind !== EntryKind.anchor) {
      (status === TlbStatus.miss ? points.missThenRegular : points.shortThenRegular).hits++;
    } else {
      if (status === TlbStatus.miss) points.missThenAnchor.hits++;
      if (inputs.fillLast > predictor.offsetMask) points.clippedLast.hits++;
    }
    if (predictor.refilled) points.refill[fillKind].hits++;
    else if (predictor.tlb.evicts && points.everySet.hits === 0) {
      evictedSets.add(Math.floor(entry / this.params.ways));
      if (evictedSets.size === predictor.tlb.sets) points.everySet.hits++;
    }
  }

  /** `removed` has a bit for each kind of entry. */
  command(inputs: Inputs, removed: number): void {
    const { points, predictor } = this;
    const { cmdOp, cmdAsid, cmdVpn } = inputs;
    points.command[cmdOp].hits++;
    points.commandInStall.hits += this.stalled;
    points.commandWithFetch.hits += inputs.fetchValid;
    this.staleByReset = false;
    if (predictor.logDistance !== this.logDistance) this.switches++;
    this.logDistance = predictor.logDistance;
    if (cmdOp === TlbOp.flushAsid || cmdOp === TlbOp.changeDistance) this.activity = SWEEP;
    if (cmdOp !== TlbOp.invalidatePage) return;
    this.activity = INVALIDATION;
    this.invalidatedVpn = removed === 0 ? NONE : cmdVpn;
    points.invalidated.forEach((point, kind) => {
      point.hits += (removed >> kind) & 1;
    });
    points.invalidatedAt[inputs.cmdDistance].hits += removed >> EntryKind.anchor;
    if (inputs.fillValid && inputs.fillAsid === cmdAsid && inputs.fillVpn === cmdVpn) {
      points.invalidateBeatsFill.hits++;
    }
  }

  private anchor(vpn: number, entry: number): void {
    const { points } = this;
    const { logDistance, offsetMask, lasts } = this.predictor;
    const offset = vpn & offsetMask;
    if (offset > lasts[entry]) {
      points.shortAt[logDistance - 1].hits++;
      if (offset === lasts[entry] + 1) points.pageAfterAnchor.hits++;
      return;
    }
    this.edges(EntryKind.anchor, offset, lasts[entry]);
    points.hitAt[logDistance - 1].hits++;
    if (offset === offsetMask) points.fullAt[logDistance - 1].hits++;
    if (this.switchesAtFill[entry] !== this.switches) points.hitAfterSwitch.hits++;
  }

  private edges(kind: number, offset: number, last: number): void {
    if (offset === 0) this.points.firstPage[kind].hits++;
    if (offset === last) this.points.lastPage[kind].hits++;
  }
}
