import type { WalkerInputs } from '../../../refmodel/blocks/segment-walker/ports.js';
import { LINE_WORDS } from '../../../refmodel/formats/line.js';
import { PhysicalMemory } from '../../../refmodel/os/memory.js';
import { nearAlias, POWERS_OF_TWO } from '../common/values.js';
import { type Forest, Scene } from './scene.js';
import type { ScenePlan } from './scene-plans.js';
import type { Setting } from './setting.js';
import { distanceUpTo, type Segment } from './space.js';

/** The four change inputs, as bits of a set. */
export const Change = { table: 1, tree: 2, flushIndex: 4, flushCache: 8 } as const;

/**
 * An OS that keeps changing segments and trees. The truth and the hardware change in the same
 * cycle, so that there is one right answer at any time, except while a tree is half-written.
 */
export class RestlessOs {
  readonly memory: PhysicalMemory = new PhysicalMemory();
  scene: Scene;
  /** What the hardware's tree registers hold. */
  forest: Forest;
  treeSegments = 0;
  /** The scene's segments are still on their way to the table. */
  loading = true;
  private forestIndex = 0;
  private loaded = 0;
  private replantsLeft = 0;
  /** The place of the node that is half-written, or -1, and what it should hold. */
  private scribbled = -1;
  private readonly original: Uint32Array;

  constructor(
    private readonly setting: Setting,
    plan: ScenePlan,
  ) {
    this.original = new Uint32Array(setting.format.words);
    this.scene = new Scene(setting, this.memory, plan);
    this.forest = this.scene.forests[0];
  }

  get halfWritten(): boolean {
    return this.scribbled >= 0;
  }

  /** The changes that would put right what an earlier one left wrong on purpose. */
  get repairs(): number {
    const tree = this.treeSegments < this.scene.idCount ? Change.tree : 0;
    return tree | (this.halfWritten ? Change.flushIndex : 0);
  }

  /** Unmaps everything, and begins to load a new scene. */
  replaceScene(plan: ScenePlan, inputs: WalkerInputs): void {
    this.scene = new Scene(this.setting, this.memory, plan);
    this.loading = true;
    this.loaded = 0;
    this.scribbled = -1;
    this.replantsLeft = 1;
    this.forestIndex = 0;
    this.setTree(0, inputs);
    inputs.flushCache = 1;
  }

  /** One cycle of loading: a segment, and after the last of them the tree. */
  load(inputs: WalkerInputs): void {
    const segment = this.scene.segments.at(this.loaded++);
    if (segment) {
      this.writeSegment(segment, inputs);
    } else {
      this.setTree(this.ampleCount(), inputs);
      inputs.flushIndex = 1;
      this.loading = false;
    }
  }

  /** Raises a set of `Change`s, each with some edit that it makes safe. */
  change(changes: number, inputs: WalkerInputs): void {
    if (changes & Change.flushCache) inputs.flushCache = 1;
    if (changes & Change.table) this.changeTable(inputs);
    if (changes & Change.flushIndex) this.rewriteNodes(inputs);
    if (changes & Change.tree) this.changeTree(inputs);
  }

  /** Overwrites a node with another of its tree, and tells the hardware nothing. */
  scribble(): void {
    const {
      random,
      format,
      scratchNodes: [scratchNode],
    } = this.setting;
    if (this.halfWritten) return;
    const { guest, host } = this.forest;
    const tree = host && random.chance(0.5) ? host : guest;
    const source = tree.randomPlace();
    this.scribbled = random.chance(0.5) ? tree.root : tree.randomPlace();
    for (let part = 0; part < format.lines; part++) {
      const line = this.scribbled * format.lines + part;
      this.memory.read(line, this.original, part * LINE_WORDS);
      this.memory.read(source * format.lines + part, scratchNode);
      this.memory.write(line, scratchNode);
    }
  }

  /** The hardware was reset. Its table and the memory keep their contents. */
  reset(): void {
    this.treeSegments = 0;
  }

  private changeTable(inputs: WalkerInputs): void {
    const { random, idBits } = this.setting;
    const { scene } = this;
    const segment = random.pick(scene.segments);
    const otherId = idBits > 0 ? nearAlias(random, segment.id, idBits) | 0 : segment.id;
    if (random.chance(0.4) && !scene.ids.has(otherId)) {
      // No leaf names it, so the garbage on the idle port can go in.
      inputs.tableValid = 1;
      inputs.tableId = otherId;
      return;
    }
    if (inputs.flushCache) {
      scene.redraw(segment);
    } else {
      segment.base -= distanceUpTo(random, segment.base - segment.floor);
      segment.limit += distanceUpTo(random, segment.ceiling - segment.limit);
    }
    this.writeSegment(segment, inputs);
  }

  private rewriteNodes(inputs: WalkerInputs): void {
    const { random, format } = this.setting;
    inputs.flushIndex = 1;
    for (let part = 0; this.halfWritten && part < format.lines; part++) {
      this.memory.write(this.scribbled * format.lines + part, this.original, part * LINE_WORDS);
    }
    this.scribbled = -1;
    if (this.replantsLeft === 0 || !random.chance(0.2)) return;
    this.replantsLeft--;
    this.scene.replant(this.forestIndex);
    this.forest = this.scene.forests[this.forestIndex];
  }

  private changeTree(inputs: WalkerInputs): void {
    const { random } = this.setting;
    const { scene } = this;
    this.forestIndex = random.below(scene.forests.length);
    const shorten = this.treeSegments >= scene.idCount && random.chance(0.3);
    const tooFew = random.chance(0.2) ? 0 : random.pick(scene.segments).id + random.below(2);
    this.setTree(shorten ? tooFew : this.ampleCount(), inputs);
  }

  /** A `tree_segments` that is enough for every ID, and may be more than the table has. */
  private ampleCount(): number {
    const { random, params, countBits } = this.setting;
    const { idCount } = this.scene;
    if (random.chance(0.5)) return idCount;
    const most = (POWERS_OF_TWO[countBits] - 1) | 0;
    const count = random.between(idCount, most) | 0;
    // One too many is the count at which the clip to the table's size is easiest to get wrong.
    return count % 2 === 1 ? Math.min(params.segments + 1, most) : count;
  }

  private setTree(segments: number, inputs: WalkerInputs): void {
    const { random, format } = this.setting;
    this.forest = this.scene.forests[this.forestIndex];
    this.treeSegments = segments;
    const { guest, host } = this.forest;
    inputs.treeValid = 1;
    inputs.treeSegments = segments;
    // With 128-byte nodes the lowest bit must be ignored.
    inputs.treeLine = guest.root * format.lines + random.below(format.lines);
    if (host) inputs.treeHostLine = host.root * format.lines + random.below(format.lines);
  }

  private writeSegment(segment: Segment, inputs: WalkerInputs): void {
    inputs.tableValid = 1;
    inputs.tableId = segment.id;
    inputs.tableHost = segment.host === segment.foreign ? 0 : 1;
    inputs.tableAsid = segment.asid;
    inputs.tableBase = segment.base;
    inputs.tableLimit = segment.limit;
    inputs.tableOffset = segment.offset;
    inputs.tablePerm = segment.perm;
  }
}
