import { SegmentTable } from '../formats/segment-table.js';
import { MALFORMED } from '../formats/tree-node.js';
import { wrap } from '../formats/wrap.js';
import type { Model } from '../model.js';
import type { SegmentWalkerParams } from '../params/segment-walker.js';
import { Answer } from './answer.js';
import { codesOf } from './codes.js';
import { LineFetcher } from './line-fetcher.js';
import {
  hasChange,
  WalkerInputs,
  WalkerOutputs,
  WalkerStatus,
  WalkerWidths,
} from './segment-walker/ports.js';
import { SegmentCache, Translation } from './segment-walker/segment-cache.js';
import { TreeWalk } from './segment-walker/tree-walk.js';
import { NO_ENTRY } from './set-associative.js';

export enum WalkerState {
  empty,
  lookup,
  root,
  match,
  request,
  wait,
  retry,
  compare,
  descend,
  check,
  finish,
  install,
}

/** V8 folds a module's own constants, but loads an exported one at each use. */
const State = WalkerState;

const Counter = codesOf(['cacheHit', 'walkHit', 'miss', 'fault', 'node', 'nodeMiss']);

function counterOf(status: number): number {
  if (status === WalkerStatus.cacheHit) return Counter.cacheHit;
  if (status === WalkerStatus.walkHit) return Counter.walkHit;
  const missed = status === WalkerStatus.miss || status === WalkerStatus.hostMiss;
  return missed ? Counter.miss : Counter.fault;
}

const modelsByOutputs = new WeakMap<WalkerOutputs, SegmentWalkerModel>();

/** The segment walker of docs/blocks/segment-walker.md, cycle by cycle. */
export class SegmentWalkerModel implements Model<WalkerInputs, WalkerOutputs> {
  readonly inputs: WalkerInputs = new WalkerInputs();
  readonly outputs: WalkerOutputs = new WalkerOutputs();

  state: WalkerState = WalkerState.empty;
  asid = 0;
  vpn = 0;
  inHostTree = false;
  readonly walk: TreeWalk;
  readonly cache: SegmentCache | undefined;
  /** The segment cache entry that `finish` chose. */
  chosen = 0;

  private readonly fetcher = new LineFetcher(this.inputs, this.outputs);
  private readonly widths: WalkerWidths;
  private readonly table: SegmentTable;
  private readonly response = new Answer();
  private readonly counts = new Uint32Array(Object.keys(Counter).length);
  private readonly found = new Translation();
  private treeLine = 0;
  private treeHostLine = 0;
  private treeSegments = 0;
  private status = 0;

  constructor(private readonly params: SegmentWalkerParams) {
    this.widths = new WalkerWidths(params);
    this.walk = new TreeWalk(params);
    this.cache = params.segmentCacheEntries > 0 ? new SegmentCache(params) : undefined;
    this.table = new SegmentTable(params.segments);
    modelsByOutputs.set(this.outputs, this);
  }

  /** The model that drives these outputs. */
  static behind(outputs: WalkerOutputs): SegmentWalkerModel {
    const model = modelsByOutputs.get(outputs);
    if (!model) throw new TypeError('these are not the outputs of a segment walker model');
    return model;
  }

  step(): void {
    const { inputs, outputs, response, state } = this;
    outputs.rspValid = response.valid;
    outputs.rspStatus = response.status;
    outputs.rspPpn = response.ppn;
    outputs.rspPerm = response.attributes;
    outputs.reqReady = 0;
    if (this.params.counters) this.count();

    const stall = (response.valid & ~inputs.rspReady) === 1;
    if (!stall) response.clear();
    const change = hasChange(inputs);
    if (!change || state === State.empty || state === State.lookup) this.state = this.work(stall);
    else this.state = state === State.install ? State.empty : this.restart();
    this.fetcher.step(state === State.wait, change);
    if (change) this.applyChanges();
  }

  reset(): void {
    this.state = State.empty;
    this.treeLine = 0;
    this.treeHostLine = 0;
    this.treeSegments = 0;
    this.walk.cache.flush();
    this.cache?.array.flush();
    this.fetcher.reset();
    this.response.clear();
    this.counts.fill(0);
  }

  /** Does the work of the present state, and returns the next. */
  private work(stall: boolean): WalkerState {
    switch (this.state) {
      case State.empty:
        return this.accept();
      case State.lookup:
        return this.lookup(stall);
      case State.root:
        if (this.treeSegments === 0) return this.end(WalkerStatus.miss);
        this.walk.begin(this.inHostTree ? this.treeHostLine : this.treeLine);
        return State.match;
      case State.match:
        if (this.walk.match()) return State.compare;
        this.counts[Counter.nodeMiss]++;
        return State.request;
      case State.request:
        if (!this.fetcher.idle) return State.request;
        this.fetcher.start(this.walk.nextLine);
        return State.wait;
      case State.wait:
        if (!this.fetcher.arrived) return State.wait;
        if (this.inputs.memRspError) return this.end(WalkerStatus.busError);
        return this.walk.receive(this.inputs.memRspData) ? State.retry : State.request;
      case State.retry:
        return State.match;
      case State.compare:
        this.counts[Counter.node]++;
        this.walk.compare();
        return State.descend;
      case State.descend:
        return this.descend();
      case State.check:
        return this.check();
      case State.finish:
        return stall ? State.finish : this.finish();
      case State.install:
        this.cache?.write(this.chosen, this.asid, this.vpn, this.found);
        return State.empty;
    }
  }

  private accept(): WalkerState {
    this.outputs.reqReady = 1;
    if (!this.inputs.reqValid) return State.empty;
    this.asid = this.inputs.reqAsid;
    this.vpn = this.inputs.reqVpn;
    return State.lookup;
  }

  private lookup(stall: boolean): WalkerState {
    const { cache } = this;
    const entry = cache ? cache.find(this.asid, this.vpn) : NO_ENTRY;
    if (!cache || entry === NO_ENTRY) return this.restart();
    if (stall) return State.lookup;
    cache.array.touch(entry);
    this.response.set(WalkerStatus.cacheHit, this.frameAt(cache.offset[entry]), cache.perm[entry]);
    return this.accept();
  }

  private restart(): WalkerState {
    this.inHostTree = false;
    this.walk.asid = this.asid;
    this.walk.vpn = this.vpn;
    this.found.clear();
    return State.root;
  }

  private descend(): WalkerState {
    const { walk, params } = this;
    if (walk.position === MALFORMED) return this.end(WalkerStatus.badTree);
    if (walk.leaf) {
      const inRange = walk.value < this.treeSegments && walk.value < params.segments;
      return inRange ? State.check : this.end(WalkerStatus.badTree);
    }
    if (walk.depth === params.maxDepth) return this.end(WalkerStatus.badTree);
    walk.goToChild();
    return State.match;
  }

  private check(): WalkerState {
    const { walk, table, inHostTree } = this;
    const id = walk.value;
    if (!table.written[id]) {
      throw new Error(`segment ${id} is below tree_segments but was never written to the table`);
    }
    if ((table.host[id] === 1) !== inHostTree || !table.covers(id, walk.asid, walk.vpn)) {
      return this.end(inHostTree ? WalkerStatus.hostMiss : WalkerStatus.miss);
    }
    this.found.follow(table, id, walk.vpn);
    if (inHostTree || !this.params.virtualized) return this.end(WalkerStatus.walkHit);

    const guestFrame = this.frameAt(this.found.offset);
    if (guestFrame >= this.widths.pages) return this.end(WalkerStatus.hostMiss);
    this.inHostTree = true;
    walk.asid = this.asid >>> this.widths.vmidShift;
    walk.vpn = guestFrame;
    return State.root;
  }

  private end(status: number): WalkerState {
    this.status = status;
    return State.finish;
  }

  private finish(): WalkerState {
    if (this.status !== WalkerStatus.walkHit) {
      this.response.set(this.status, 0, 0);
      return State.empty;
    }
    this.response.set(this.status, this.frameAt(this.found.offset), this.found.perm);
    if (this.cache) this.chosen = this.cache.choose(this.asid, this.vpn);
    return State.install;
  }

  private frameAt(offset: number): number {
    return wrap(this.vpn + offset, this.widths.frames);
  }

  private count(): void {
    const { outputs, counts } = this;
    outputs.countCacheHits = counts[Counter.cacheHit];
    outputs.countWalkHits = counts[Counter.walkHit];
    outputs.countMisses = counts[Counter.miss];
    outputs.countFaults = counts[Counter.fault];
    outputs.countNodes = counts[Counter.node];
    outputs.countNodeMisses = counts[Counter.nodeMiss];
    if (outputs.rspValid & this.inputs.rspReady) counts[counterOf(outputs.rspStatus)]++;
  }

  private applyChanges(): void {
    const { inputs } = this;
    if (inputs.tableValid && inputs.tableId < this.table.size) {
      const { tableId, tableAsid, tableBase, tableLimit, tableOffset, tablePerm } = inputs;
      this.table.write(tableId, tableAsid, tableBase, tableLimit, tableOffset, tablePerm);
      this.table.host[tableId] = inputs.tableHost;
    }
    if (inputs.treeValid) {
      this.treeLine = inputs.treeLine;
      this.treeHostLine = inputs.treeHostLine;
      this.treeSegments = inputs.treeSegments;
    }
    if (inputs.flushIndex) this.walk.cache.flush();
    if (inputs.flushCache) this.cache?.array.flush();
  }
}
