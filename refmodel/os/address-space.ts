import { Perm } from '../params/common.js';
import { AddressMap, type Extent, extent, type Span } from './address-map.js';
import type { PageTables, TableSource } from './page-tables.js';

/** One of the mappings that a space has had, and the one that took its place. */
export interface Version {
  readonly mapping: AddressMap;
  next?: Version;
}

export interface SpaceOptions {
  /** For a guest process: the space of its virtual machine's guest frames. */
  readonly host?: AddressSpace;
  /** Left out for a design that reads none. */
  readonly tables?: PageTables;
  /** The d of its anchors. */
  readonly logDistance?: number;
}

/**
 * A process's pages, or a virtual machine's guest frames: the plain mapping, and the page tables
 * that follow it. It knows nothing of TLBs; the kernel changes it, and shoots them down.
 */
export class AddressSpace {
  readonly host: AddressSpace | undefined;
  readonly tables: PageTables | undefined;
  mapping = new AddressMap();
  /** The oldest mapping that the hardware may still answer by. */
  settled: Version = { mapping: this.mapping };
  logDistance = 1;
  private latest = this.settled;

  /** `id` is its ASID, or for a host its VMID. */
  constructor(
    readonly id: number,
    { host, tables, logDistance = 1 }: SpaceOptions = {},
  ) {
    this.host = host;
    this.tables = tables;
    this.setDistance(logDistance);
  }

  /** From now on the hardware may answer by this mapping too. */
  publish(mapping: AddressMap): void {
    this.mapping = mapping;
    this.latest = this.latest.next = { mapping };
  }

  /** From now on it may answer by no earlier one. */
  settle(): void {
    this.settled = this.latest;
  }

  /** Publishes a mapping that differs only within the span, and stores its entries. */
  write(span: Span, mapping: AddressMap, topLevel?: number): void {
    this.publish(mapping);
    this.tables?.write(span, mapping, topLevel);
  }

  /** Maps free pages, which needs no shootdown. */
  add(run: Extent, topLevel?: number): void {
    this.write(run, this.mapping.replace(run, [run]), topLevel);
  }

  setDistance(logDistance: number): void {
    this.logDistance = logDistance;
    this.tables?.setDistance(logDistance, this.mapping);
  }
}

/** Frames for native and host tables. */
export const machineTables =
  (nextFrame: () => number): TableSource =>
  () => {
    const frame = nextFrame();
    return { frame, machineFrame: frame };
  };

/** Frames for a guest's tables. The host backs each that it has not mapped yet. */
export const guestTables =
  (host: AddressSpace, nextGuestFrame: () => number, nextFrame: () => number): TableSource =>
  () => {
    const frame = nextGuestFrame();
    const mapped = host.mapping.find(frame);
    const backing = mapped ?? extent(frame, 1, nextFrame(), Perm.read);
    if (!mapped) host.add(backing);
    return { frame, machineFrame: backing.ppn + (frame - backing.vpn) };
  };
