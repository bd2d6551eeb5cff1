import {
  contextIndex,
  contextLine,
  contextRoot,
  isContextPresent,
} from '../../formats/context-table.js';
import {
  Attribute,
  EntryType,
  type PageTableFormat,
  TABLE_LINES,
} from '../../formats/page-table.js';
import { wrap } from '../../formats/wrap.js';
import { PAGE_BITS } from '../../params/common.js';
import type { MemoryPort } from '../memory-ports.js';
import { MmuStatus } from '../mmu-ports.js';
import { Descent, restrict, WordPair } from './descent.js';
import { Walker } from './walker.js';

export interface WalkerParams {
  readonly vaBits: number;
  readonly paBits: number;
  readonly virtualized: boolean;
  /** Whether a full walk reads its roots from the context table. */
  readonly contextTable?: boolean;
}

/** A read is of a context, of a native or guest entry, or of a host entry for one of three ends. */
type Read = 'context' | 'own' | 'hostOfTable' | 'hostOfPage' | 'hostAlone';

/** Of a guest's page over a host's. Only the guest says if it is a user page, and none is global. */
const nested = (guest: number, host: number): number =>
  (restrict(guest, host | Attribute.user) | (host & Attribute.shared)) & ~Attribute.global;

/** The page walker of docs/blocks/paging.md. Its `status` is an `MmuStatus`. */
export class PageWalker extends Walker {
  /** The owner keeps these: the two roots, or else the line at which the context table starts. */
  root = 0;
  hostRoot = 0;
  contextLine = 0;

  /** The last walk's result, if it was `ok`. */
  ppn = 0;
  attributes = 0;
  large = false;
  /** The native or guest page is larger than the TLB entry that it gives. */
  fractured = false;
  /** The native or guest leaf, and the host's. */
  readonly own: Descent;
  readonly host: Descent;

  private readonly virtualized: boolean;
  private readonly contextTable: boolean;
  private readonly frames: number;
  private readonly pages: number;
  private reading: Read = 'own';
  private asid = 0;
  private readonly context = new WordPair();

  constructor(params: WalkerParams, format: PageTableFormat, port: MemoryPort) {
    super(port);
    this.own = new Descent(format);
    this.host = new Descent(format);
    this.virtualized = params.virtualized;
    this.contextTable = params.contextTable ?? false;
    this.frames = 2 ** (params.paBits - PAGE_BITS);
    this.pages = 2 ** (params.vaBits - PAGE_BITS);
  }

  /** `asid` matters only with a context table. */
  startFull(vpn: number, asid: number): void {
    this.own.page = vpn;
    this.asid = asid;
    if (this.contextTable) this.read('context');
    else this.enterRoot();
  }

  startSibling(vpn: number): void {
    this.own.page = vpn;
    this.read('own');
  }

  startHost(guestFrame: number): void {
    this.enterHost(guestFrame, 'hostAlone');
  }

  override reset(): void {
    super.reset();
    this.root = this.hostRoot = this.contextLine = 0;
  }

  private get descent(): Descent {
    return this.reading === 'own' ? this.own : this.host;
  }

  protected address(): number {
    return this.reading === 'context'
      ? wrap(this.contextLine + contextLine(this.asid), this.frames * TABLE_LINES)
      : this.descent.line;
  }

  protected take(line: Uint32Array): void {
    if (this.reading === 'context') this.context.load(line, contextIndex(this.asid));
    else this.descent.take(line);
  }

  protected decode(busError: boolean): void {
    if (busError) this.end(MmuStatus.busError);
    else if (this.reading === 'context') this.decodeContext();
    else if (this.reading === 'own') this.decodeOwn();
    else this.decodeHost();
  }

  private decodeContext(): void {
    const { first, second } = this.context;
    this.root = contextRoot(first, this.frames);
    this.hostRoot = contextRoot(second, this.frames);
    if (isContextPresent(first)) this.enterRoot();
    else this.end(MmuStatus.notPresent);
  }

  private decodeOwn(): void {
    const { own } = this;
    const type = own.follow();
    if (type === EntryType.absent) {
      this.end(own.attributes & Attribute.expired ? MmuStatus.expired : MmuStatus.notPresent);
    } else if (type === EntryType.malformed) {
      this.end(MmuStatus.malformed);
    } else if (!this.virtualized) {
      if (type === EntryType.leaf) this.translated(own);
      else this.enterTable(own.frame);
    } else if (own.frame >= this.pages) {
      this.end(MmuStatus.hostFault);
    } else {
      this.enterHost(own.frame, type === EntryType.leaf ? 'hostOfPage' : 'hostOfTable');
    }
  }

  private decodeHost(): void {
    const { host, reading } = this;
    const type = host.follow();
    if (type === EntryType.absent) this.end(MmuStatus.hostFault);
    else if (type === EntryType.malformed) this.end(MmuStatus.malformed);
    else if (type === EntryType.pointer) {
      host.table = host.frame;
      this.read(reading);
    } else if (reading === 'hostOfTable') this.enterTable(host.frame);
    else if (reading === 'hostOfPage') this.translated(host);
    else this.end(MmuStatus.ok);
  }

  private enterRoot(): void {
    this.own.fromRoot(this.root);
    if (this.virtualized) this.enterHost(wrap(this.root, this.pages), 'hostOfTable');
    else this.read('own');
  }

  private enterTable(machineFrame: number): void {
    this.own.table = machineFrame;
    this.read('own');
  }

  private enterHost(guestFrame: number, reading: Read): void {
    this.host.page = guestFrame;
    this.host.fromRoot(this.hostRoot);
    this.read(reading);
  }

  private read(reading: Read): void {
    this.reading = reading;
    this.beginRead();
  }

  /** `final` is the leaf that gives the machine frame. Natively it is `own` too. */
  private translated(final: Descent): void {
    const { own } = this;
    this.ppn = final.frame;
    this.attributes = this.virtualized ? nested(own.attributes, final.attributes) : own.attributes;
    this.large = own.level > 0 && final.level > 0;
    this.fractured = own.level > (this.large ? 1 : 0);
    this.end(MmuStatus.ok);
  }
}
