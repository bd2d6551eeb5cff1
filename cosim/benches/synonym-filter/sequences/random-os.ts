import type { Random } from '../../../../refmodel/base/random.js';
import { FilterOp } from '../../../../refmodel/blocks/synonym-filter-ports.js';
import { FilterHashes } from '../../../../refmodel/formats/filter-hashes.js';
import { imageLines } from '../../../../refmodel/formats/filter-image.js';
import { ALL_PERMS, Attribute } from '../../../../refmodel/formats/page-table.js';
import { extent } from '../../../../refmodel/os/address-map.js';
import { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import {
  type FilterCommand,
  FilterImages,
  type FilterKernel,
  FilterPolicy,
} from '../../../../refmodel/os/policies/filter.js';
import {
  command,
  delay,
  RESET,
  type Step,
  type Steps,
  until,
} from '../../../../refmodel/os/steps.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import { LINE_BYTES, PAGE_BITS } from '../../../../refmodel/params/common.js';
import type { SynonymFilterParams } from '../../../../refmodel/params/synonym-filter.js';
import type { Environment } from '../../../kit/environment.js';
import { PagePicker } from '../../../kit/translation/pages.js';
import { edgyBits, nearAlias } from '../../../kit/values.js';
import { imageWords } from '../predictor.js';

type Events = Steps<FilterCommand>;

/** What the sequence needs of the rest of the bench. */
interface Controls {
  /** Whether no pair is clearing or loading. */
  isReady(): boolean;
  /** For a while, many reads end in a bus error. */
  failReads(): void;
}

const SCENE_CYCLES = 25_000;

/**
 * The OS and hypervisor. A run is a series of scenes, each with new processes and ended by a reset.
 * Each phase of a scene clears and loads the pairs, and then inserts pages and shares them.
 */
export class RandomOs {
  readonly pages: PagePicker;
  kernel!: FilterKernel;
  /** The process whose images the pairs hold, unless a switch, clear or reset has left them none. */
  loaded: AddressSpace | undefined = undefined;
  private policy!: FilterPolicy;
  private readonly random: Random;
  private readonly hashes: FilterHashes;
  private readonly vpnBits: number;
  private readonly lines: number;

  constructor(
    private readonly env: Environment<FilterCommand, unknown>,
    private readonly params: SynonymFilterParams,
    private readonly stores: StoreBuffer,
    private readonly bench: Controls,
  ) {
    this.random = env.random;
    this.hashes = new FilterHashes(params);
    this.vpnBits = params.vaBits - PAGE_BITS;
    this.lines = imageLines(params.bits);
    this.pages = new PagePicker(env, { vpnBits: this.vpnBits, windows: [4, 32, 128] });
  }

  *run(): Events {
    for (const { env } = this; ; ) {
      const end = env.cycles + SCENE_CYCLES;
      this.newProcesses();
      while (env.cycles < end) yield* this.phase();
      yield RESET;
    }
  }

  /** Nothing is loaded until the next phase, so lookups meet the pairs as the reset leaves them. */
  *recover(): Events {
    this.loaded = undefined;
    yield delay(1 + this.random.below(8));
  }

  /** Three processes in two virtual machines, with their images anywhere in memory. */
  private newProcesses(): void {
    const { params, random, stores, lines } = this;
    const placeBits = params.paBits - Math.log2(LINE_BYTES * lines);
    const places = new Set<number>();
    const place = (): number => {
      const line = lines * edgyBits(random, placeBits);
      return places.size < places.add(line).size ? line : place();
    };
    const hosts = [0, 1].map((id) => (params.virtualized ? new AddressSpace(id) : undefined));
    const processes = [0, 1, 2].map((id) => new AddressSpace(id, { host: hosts[id >> 1] }));
    stores.clear();
    this.policy = new FilterPolicy(new FilterImages(params, stores, place, 0.5, this.hashes));
    this.kernel = new Kernel(stores, this.policy, processes);
    this.pages.begin(processes[0]);
  }

  private *phase(): Events {
    const { kernel, pages, random } = this;
    if (random.chance(0.6)) yield* this.switchTo(random.pick(kernel.processes));
    const failing = random.chance(0.08);
    if (failing) this.bench.failReads();
    if (failing || random.chance(0.7)) yield* this.restarts();
    pages.scriptOnly = false;
    if (random.chance(0.25)) yield* this.change();
    const gap = random.pick([1, 4, 12]);
    for (let left = random.pick([0, 1, 3, 8]); left > 0; left--) {
      yield this.insert();
      if (random.chance(failing ? 0.15 : 0.01)) yield RESET;
      if (gap > 1) yield delay(1 + random.below(gap));
    }
    // With large filters, or else no lookup would meet a ready pair.
    yield until(this.bench.isReady);
    yield delay(1 + random.below(120));
    // From here on the core asks for random pages, which are what tries the hashes.
    pages.scriptOnly = true;
    yield delay(1 + random.below(500));
  }

  /** Of one pair alone, as the ports then show what it is doing; or of either. */
  private *restarts(): Events {
    const { random } = this;
    const space = random.chance(0.6) ? this.anySpace() : undefined;
    const gap = random.pick([6, 40, 3 * Math.min(imageWords(this.params), 64)]);
    if (space && random.chance(0.7)) yield until(this.bench.isReady);
    for (let left = random.between(1, 12); left > 0; left--) {
      yield this.restart(space ?? this.anySpace());
      yield delay(1 + random.below(gap));
    }
  }

  private *switchTo(process: AddressSpace): Events {
    const { kernel, random } = this;
    // The policy takes the pairs to be the running process's, and reloads both only for that one.
    if (!this.loaded) kernel.running = process;
    this.loaded = undefined;
    if (random.chance(0.3)) this.crowd(process.host && random.chance(0.5) ? process.host : process);
    // A reset on the way ends the switch unheard, and `recover` then takes this back.
    yield* kernel.switchTo(process);
    this.loaded = process;
  }

  /**
   * Rebuilds an image, mostly with random bits that stand for pages too many to name. Where about
   * half of all lookups are flagged, one wrong bit soon shows.
   */
  private crowd(space: AddressSpace): void {
    const { kernel, policy, random } = this;
    const stored = policy.images.of(kernel, space);
    const { words } = stored.image;
    words.fill(0);
    for (let draws = random.below(4); draws > 0; draws--) {
      for (let word = 0; word < words.length; word++) words[word] |= random.word();
    }
    stored.flag(policy.images.synonyms(kernel, space));
  }

  /** A clear, or a load by either code and from any line of the image. */
  private restart(space: AddressSpace): Step<FilterCommand> {
    const { kernel, policy, random } = this;
    const cmdOp = random.pick([FilterOp.clear, FilterOp.load, FilterOp.load, 3]);
    const cmdLine = policy.images.of(kernel, space).firstLine + random.below(this.lines);
    if (cmdOp === FilterOp.clear) this.loaded = undefined;
    return command({ cmdOp, cmdHost: +(space !== kernel.running), cmdLine });
  }

  /** A page that no mapping needs flagged. Its lookups often race the insert. */
  private insert(): Step<FilterCommand> {
    const { kernel, pages, random } = this;
    const cmdVpn = pages.site();
    pages.remember(kernel.running, cmdVpn);
    if (random.chance(0.5)) {
      pages.lookUp(kernel.running, [cmdVpn, cmdVpn, nearAlias(random, cmdVpn, this.vpnBits)]);
    }
    const cmdHost = +(this.anySpace() !== kernel.running);
    return command({ cmdOp: FilterOp.insert, cmdHost, cmdVpn });
  }

  /** Unmaps a run, or maps one that the process or its host shares. Guest frames equal their pages. */
  private *change(): Events {
    const { kernel, pages, random } = this;
    const process = random.chance(0.8) ? kernel.running : random.pick(kernel.processes);
    const { host, mapping } = process;
    if (mapping.runs.length > random.below(16)) {
      yield* kernel.unmap(process, random.pick(mapping.runs));
      return;
    }
    const count = random.pick([1, 1, 3, 20, 200]);
    const last = 2 ** this.vpnBits - count;
    const vpn = random.chance(0.15) ? last - random.below(last / 32) : Math.min(pages.site(), last);
    const sharer = host && random.chance(0.5) ? host : process;
    pages.remember(process, vpn);
    for (const space of host
      ? random.pick([
          [host, process],
          [process, host],
        ])
      : [process]) {
      const attributes = ALL_PERMS | (space === sharer ? Attribute.shared : 0);
      yield* kernel.map(space, extent(vpn, count, vpn, attributes));
    }
  }

  /** The running process or its host. */
  private anySpace(): AddressSpace {
    const { running } = this.kernel;
    return running.host && this.random.chance(0.5) ? running.host : running;
  }
}
