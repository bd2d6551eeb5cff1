import { LINE_WORDS } from '../../formats/line.js';
import { PAGE_BITS } from '../../params/common.js';
import type { MmuParams } from '../../params/mmu.js';
import { LineFetcher } from '../line-fetcher.js';
import type { MemoryPort, MemoryPortInputs } from '../memory-ports.js';
import { MmuStatus } from '../mmu-ports.js';
import { Descent } from './descent.js';
import { entryFrame, Flag, LINE_ENTRIES, levelCount, TABLE_LINES } from './entry-format.js';

export interface WalkerParams extends Pick<MmuParams, 'vaBits' | 'paBits' | 'virtualized'> {
  /** Whether bit 10 of a native or guest entry that is not present gives `expired`. */
  readonly expiry?: boolean;
  /** Whether a full walk reads its roots from the context table. */
  readonly contextTable?: boolean;
}

const IDLE = 0;
const REQUEST = 1;
const WAIT = 2;
const DECODE = 3;

/** What a read is for. */
const CONTEXT = 0;
const OWN_ENTRY = 1;
const HOST_OF_TABLE = 2;
const HOST_OF_PAGE = 3;
const HOST_ALONE = 4;

const CONTEXT_WORDS = 4;
const CONTEXTS_IN_LINE = LINE_WORDS / CONTEXT_WORDS;

/**
 * The page walker of docs/blocks/paging.md. In each cycle the owner may read `idle` and the result,
 * calls `step` once, and after that may start a walk if the walker was idle.
 */
export class PageWalker {
  /** The owner keeps these: the two roots, or else the line at which the context table starts. */
  root = 0;
  hostRoot = 0;
  contextLine = 0;

  /** The last walk's result. All but `status` need it to be `ok`. */
  status = 0;
  ppn = 0;
  perm = 0;
  shared = false;
  large = false;
  /** The native or guest leaf, and the host's. */
  readonly own: Descent;
  readonly host: Descent;

  private readonly fetcher: LineFetcher;
  private readonly memory: MemoryPortInputs;
  private readonly frameLimit: number;
  private readonly pageLimit: number;
  private state = IDLE;
  private purpose = OWN_ENTRY;
  private asid = 0;
  /** The four words from the entry on, and whether the memory failed. */
  private readonly reply = new Int32Array(CONTEXT_WORDS);
  private failed = false;

  constructor(
    private readonly params: WalkerParams,
    port: MemoryPort,
  ) {
    this.fetcher = new LineFetcher(port.inputs, port.outputs);
    this.memory = port.inputs;
    this.frameLimit = 2 ** (params.paBits - PAGE_BITS);
    this.pageLimit = 2 ** (params.vaBits - PAGE_BITS);
    this.own = new Descent(levelCount(params.vaBits), this.frameLimit);
    this.host = new Descent(levelCount(params.vaBits), this.frameLimit);
  }

  get idle(): boolean {
    return this.state === IDLE;
  }

  /** `asid` matters only with a context table. */
  startFull(vpn: number, asid: number): void {
    this.own.page = vpn;
    this.asid = asid;
    if (this.params.contextTable) this.read(CONTEXT);
    else this.enterRoot();
  }

  startSibling(vpn: number): void {
    this.own.page = vpn;
    this.read(OWN_ENTRY);
  }

  startHost(guestFrame: number): void {
    this.enterHost(guestFrame, HOST_ALONE);
  }

  step(cancel: boolean): void {
    const { fetcher, state } = this;
    if (cancel) {
      this.state = IDLE;
    } else if (state === REQUEST && fetcher.idle) {
      fetcher.start(this.line());
      this.state = WAIT;
    } else if (state === WAIT && fetcher.arrived(false)) {
      this.takeReply();
    } else if (state === DECODE) {
      this.decode();
    }
    fetcher.step(state === WAIT, cancel);
  }

  reset(): void {
    this.state = IDLE;
    this.root = this.hostRoot = this.contextLine = 0;
    this.fetcher.reset();
  }

  private get descent(): Descent {
    return this.purpose === OWN_ENTRY ? this.own : this.host;
  }

  private line(): number {
    if (this.purpose !== CONTEXT) return this.descent.line;
    const line = this.contextLine + Math.floor(this.asid / CONTEXTS_IN_LINE);
    return line % (this.frameLimit * TABLE_LINES);
  }

  private takeReply(): void {
    const { memRspData, memRspError } = this.memory;
    const first =
      this.purpose === CONTEXT
        ? (this.asid % CONTEXTS_IN_LINE) * CONTEXT_WORDS
        : (this.descent.index % LINE_ENTRIES) * 2;
    for (let word = 0; word < CONTEXT_WORDS; word++) {
      this.reply[word] = memRspData[(first + word) & (LINE_WORDS - 1)];
    }
    this.failed = memRspError === 1;
    this.state = DECODE;
  }

  private decode(): void {
    if (this.failed) this.end(MmuStatus.busError);
    else if (this.purpose === CONTEXT) this.decodeContext();
    else if (this.purpose === OWN_ENTRY) this.decodeOwn();
    else this.decodeHost();
  }

  private decodeContext(): void {
    const { reply, frameLimit } = this;
    this.root = entryFrame(reply[0], reply[1]) % frameLimit;
    this.hostRoot = entryFrame(reply[2], reply[3]) % frameLimit;
    if (reply[0] & Flag.present) this.enterRoot();
    else this.end(MmuStatus.notPresent);
  }

  private decodeOwn(): void {
    const { own, reply, params } = this;
    const status = own.follow(reply[0], reply[1], reply[3]);
    if (status === MmuStatus.notPresent && params.expiry && reply[0] & Flag.expired) {
      this.end(MmuStatus.expired);
    } else if (status !== MmuStatus.ok) {
      this.end(status);
    } else if (!params.virtualized) {
      if (own.atLeaf) this.translated(own);
      else this.enterTable(own.frame);
    } else if (own.frame >= this.pageLimit) {
      this.end(MmuStatus.hostFault);
    } else {
      this.enterHost(own.frame, own.atLeaf ? HOST_OF_PAGE : HOST_OF_TABLE);
    }
  }

  private decodeHost(): void {
    const { host, reply, purpose } = this;
    const status = host.follow(reply[0], reply[1], reply[3]);
    if (status !== MmuStatus.ok) {
      this.end(status === MmuStatus.notPresent ? MmuStatus.hostFault : status);
    } else if (!host.atLeaf) {
      host.table = host.frame;
      this.read(purpose);
    } else if (purpose === HOST_OF_TABLE) {
      this.enterTable(host.frame);
    } else if (purpose === HOST_OF_PAGE) {
      this.translated(host);
    } else {
      this.end(MmuStatus.ok);
    }
  }

  private enterRoot(): void {
    this.own.fromRoot(this.own.page, this.root);
    if (this.params.virtualized) this.enterHost(this.root % this.pageLimit, HOST_OF_TABLE);
    else this.read(OWN_ENTRY);
  }

  private enterTable(machineFrame: number): void {
    this.own.table = machineFrame;
    this.read(OWN_ENTRY);
  }

  private enterHost(guestFrame: number, purpose: number): void {
    this.host.fromRoot(guestFrame, this.hostRoot);
    this.read(purpose);
  }

  private read(purpose: number): void {
    this.purpose = purpose;
    this.state = REQUEST;
  }

  /** `final` is the leaf that gives the machine frame. Natively it is `own` too. */
  private translated(final: Descent): void {
    const { own } = this;
    this.ppn = final.frame;
    this.perm = own.perm & final.perm;
    this.shared = own.shared || final.shared;
    this.large = own.level > 0 && final.level > 0;
    this.end(MmuStatus.ok);
  }

  private end(status: number): void {
    this.status = status;
    this.state = IDLE;
  }
}
