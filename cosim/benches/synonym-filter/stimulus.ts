import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import type { Random } from '../../../refmodel/random.js';
import type { Stimulus, StimulusContext } from '../../stimulus.js';
import { MemoryResponder } from '../common/memory-responder.js';
import { Countdown, wins } from '../common/traffic.js';
import { Checker } from './checker.js';
import { declareCover, type FilterCover } from './cover.js';
import { Page, PagePicker } from './pages.js';
import { imageWords, type Phase, randomPhase } from './phase.js';
import { RaceWatcher } from './races.js';
import { type Space, Spaces } from './spaces.js';

const RESTART_CODES = [FilterOp.clear, FilterOp.load, FilterOp.load, 3];

/** A core, an OS, a hypervisor and a memory around the filter. */
export class FilterStimulus implements Stimulus<SynonymFilterInputs, SynonymFilterOutputs> {
  private readonly random: Random;
  private readonly cover: FilterCover;
  private readonly spaces: Spaces;
  private readonly pages: PagePicker;
  private readonly memory: MemoryResponder;
  private readonly checker: Checker;
  private readonly races: RaceWatcher;
  private readonly inserts: Countdown;
  private readonly restarts: Countdown;
  private readonly resets: Countdown;
  private readonly topPages: number;
  private phase: Phase;
  private phaseLeft = 0;
  private settling = false;
  private readonly requested = new Page();
  private readonly inserted = new Page();
  /** What the load on offer would switch to. */
  private incoming: Space;
  /** The offers that stand into the next cycle. */
  private reqHeld = 0;
  private cmdHeld = 0;

  constructor(
    private readonly params: SynonymFilterParams,
    context: StimulusContext,
  ) {
    const { random } = context;
    this.random = random;
    this.cover = declareCover(params, context);
    this.spaces = new Spaces(params, random);
    this.pages = new PagePicker(params, this.spaces, random);
    this.memory = new MemoryResponder(this.spaces, random);
    this.checker = new Checker(params, this.spaces, this.cover);
    this.races = new RaceWatcher(params, this.memory, this.cover);
    this.inserts = new Countdown(random);
    this.restarts = new Countdown(random);
    this.resets = new Countdown(random);
    this.topPages = (15 / 16) * 2 ** (params.vaBits - PAGE_BITS);
    this.phase = randomPhase(params, random, true);
    this.incoming = this.spaces.running[0];
  }

  drive(inputs: SynonymFilterInputs): boolean {
    if (--this.phaseLeft < 0) this.nextPhase();
    const noise = this.random.word();
    const { odds } = this.phase;
    const withdrawn = ((noise >> 8) & 3) * wins(noise, odds.withdraw);
    this.cover.withdrawn.hits += this.reqHeld & withdrawn;
    inputs.reqValid = this.reqHeld & ~withdrawn;
    inputs.cmdValid = this.cmdHeld & ~(withdrawn >> 1);
    inputs.rspReady = wins(noise >> 11, odds.ready);
    if (wins(noise >> 24, odds.offer) > inputs.reqValid) {
      this.pages.pick(this.requested);
      inputs.reqValid = 1;
    }
    if (this.races.busy === 0) this.settling = false;
    if (this.restarts.fires() && !this.settling) this.offerRestart(inputs);
    else if (this.inserts.fires() && inputs.cmdValid === 0) this.offerInsert(inputs);
    else if (inputs.cmdValid === 0) this.garbleCommand(inputs, noise);
    inputs.reqVpn = inputs.reqValid === 1 ? this.requested.vpn : this.pages.garbage(noise);
    this.memory.drive(inputs);
    if (this.phase.strayReplies && !this.memory.busy) inputs.memRspValid = (noise >> 10) & 1;
    return this.resets.fires() && this.reset();
  }

  observe(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs): void {
    this.checker.check(inputs, outputs, this.memory.busy);
    this.reqHeld = inputs.reqValid & ~outputs.reqReady;
    this.cmdHeld = inputs.cmdValid & ~outputs.cmdReady;
    if (inputs.reqValid & outputs.reqReady) this.lookupAccepted(inputs, outputs);
    if (inputs.cmdValid & outputs.cmdReady) this.commandAccepted(inputs);
    this.races.cycle(inputs, outputs);
    this.memory.observe(inputs, outputs);
  }

  private garbleCommand(inputs: SynonymFilterInputs, noise: number): void {
    inputs.cmdOp = (noise >> 19) & 3;
    inputs.cmdHost = (noise >> 21) & (this.spaces.running.length - 1);
    inputs.cmdVpn = this.pages.garbage(noise >> 4);
    inputs.cmdLine = this.spaces.any(0, noise >> 22).firstLine;
  }

  private offerInsert(inputs: SynonymFilterInputs): void {
    const { inserted } = this;
    this.pages.pick(inserted);
    inputs.cmdValid = 1;
    inputs.cmdOp = FilterOp.insert;
    inputs.cmdHost = inserted.pair;
    inputs.cmdVpn = inserted.vpn;
    if (this.random.chance(0.25)) this.requested.vpn = inserted.vpn;
  }

  private offerRestart(inputs: SynonymFilterInputs): void {
    const { random, spaces, params } = this;
    const pair = this.phase.onlyPair ?? random.below(spaces.running.length);
    const space = spaces.any(pair, random.word());
    // When loads come faster than they finish, few are worth a new image.
    const worthwhile = random.chance(this.phase.restartGap / imageWords(params) / 2);
    if (space !== spaces.running[pair]) {
      spaces.relocate(space);
      if (worthwhile || this.races.busy === 0) space.rebuild();
    }
    this.incoming = space;
    inputs.cmdValid = 1;
    inputs.cmdOp = random.pick(RESTART_CODES);
    inputs.cmdHost = pair;
    inputs.cmdLine = space.firstLine + random.below(imageLines(params.bits));
  }

  private lookupAccepted(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs): void {
    const { cover } = this;
    const { vpn, pair, slot } = this.requested;
    const space = this.spaces.running[pair];
    const listed = space.pages[slot] === vpn;
    const shared = listed && slot < space.shared;
    const candidate = this.checker.expect(inputs, outputs, shared);
    this.races.lookup(inputs, outputs, candidate);
    if (listed && candidate === 0) cover.formerlyShared.hits++;
    if (shared && (outputs.busy | outputs.loadError) === 0) {
      cover.shared[pair].hits++;
      if (vpn >= this.topPages) cover.topBitsSet.hits++;
    }
  }

  private commandAccepted(inputs: SynonymFilterInputs): void {
    const { running } = this.spaces;
    const pair = inputs.cmdHost;
    if (inputs.cmdOp === FilterOp.clear) running[pair].unshareAll();
    else if (inputs.cmdOp !== FilterOp.insert) running[pair] = this.incoming;
    else {
      const slot = running[pair].share(inputs.cmdVpn);
      if (this.requested.vpn !== inputs.cmdVpn) return;
      this.requested.pair = pair;
      this.requested.slot = slot;
    }
  }

  private nextPhase(): void {
    const phase = randomPhase(this.params, this.random, this.races.busy === 1);
    this.phase = phase;
    this.phaseLeft = phase.cycles;
    this.settling = phase.onlyPair !== undefined;
    this.memory.timing = phase.memory;
    this.inserts.restart(phase.insertGap);
    this.restarts.restart(phase.restartGap);
    this.resets.restart(phase.resetGap);
  }

  private reset(): true {
    this.reqHeld = this.cmdHeld = 0;
    this.races.reset();
    this.checker.reset();
    this.memory.reset();
    this.spaces.reset();
    return true;
  }
}
