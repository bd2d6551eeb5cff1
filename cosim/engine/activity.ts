import { isDeepStrictEqual } from 'node:util';
import type { Failure } from './failure.js';
import { type Layout, wired } from './layout.js';
import { Flag } from './protocol.js';
import { type Ports, readField, unpackRow, writeField } from './rows.js';

/** A shorter run may end before a sound stimulus has begun. */
const FEWEST_JUDGED_CYCLES = 10;

/** The bits in which the word at `offset` of any of these frames is not `value`. */
function differingBits(
  batch: Int32Array,
  frames: Int32Array,
  offset: number,
  value: number,
): number {
  let bits = 0;
  for (let i = 0; i < frames.length; i++) bits |= batch[frames[i] + offset] ^ value;
  return bits;
}

/** Finds the inputs that keep one value through a run, from its batches. */
export class Activity {
  private readonly untouched: Ports;
  /** The row of inputs of cycle 1. */
  private first?: Int32Array;
  /** The bits of the ports that have not changed yet. */
  private readonly watched: Int32Array;
  /** Room for `findFrames`. */
  private starts?: Int32Array[];

  /** `inputs` are the model's, before the stimulus has seen them. */
  constructor(
    private readonly layout: Layout,
    inputs: Ports,
  ) {
    const fields = wired(layout.inputs);
    this.untouched = structuredClone(
      Object.fromEntries(fields.map(({ port }) => [port.key, inputs[port.key]])),
    );
    this.watched = new Int32Array(layout.inputs.words);
    for (const field of fields) writeField(this.watched, field, -1n);
  }

  /** As the RTL names them. */
  get unchanged(): string[] {
    return wired(this.layout.inputs)
      .filter((field) => readField(this.watched, field) !== 0n)
      .map(({ name }) => name);
  }

  /** There are inputs, and each has had in every cycle the value that the model gave it. */
  get idle(): boolean {
    const { inputs } = this.layout;
    const count = wired(inputs).length;
    if (!this.first || count === 0 || this.unchanged.length < count) return false;
    const driven = structuredClone(this.untouched);
    unpackRow(inputs, this.first, driven);
    return isDeepStrictEqual(driven, this.untouched);
  }

  /** Looks only at words that hold a watched port. Most runs have none after their first batch. */
  scan(batch: Int32Array): void {
    if (this.watched.every((bits) => bits === 0)) return;
    const { inputs, outputs } = this.layout;
    const offsetOf = (word: number): number =>
      word < inputs.narrowWords ? word : word + outputs.narrowWords;
    const first = this.first ?? this.watched.map((_, word) => batch[1 + offsetOf(word)]);
    this.first = first;
    const { all, wide } = this.findFrames(batch);
    const changes = this.watched.map((bits, word) => {
      const frames = word < inputs.narrowWords ? all : wide;
      return bits && bits & differingBits(batch, frames, offsetOf(word), first[word]);
    });
    if (changes.every((bits) => bits === 0)) return;
    for (const field of wired(inputs)) {
      if (readField(changes, field) !== 0n) writeField(this.watched, field, 0n);
    }
  }

  /** Where a batch's frames begin: all of them, and those that carry the wide inputs. */
  private findFrames(batch: Int32Array): Record<'all' | 'wide', Int32Array> {
    const { inputs, outputs } = this.layout;
    const narrow = inputs.narrowWords + outputs.narrowWords;
    this.starts ??= [0, 1].map(() => new Int32Array(Math.ceil(batch.length / narrow)));
    const [all, wide] = this.starts;
    let frames = 0;
    let wideFrames = 0;
    for (let at = 1; at <= batch[0]; at += narrow) {
      const flags = batch[at];
      all[frames++] = at;
      if (flags & Flag.wideInputs) {
        wide[wideFrames++] = at;
        at += inputs.wideWords;
      }
      if (flags & Flag.wideOutputs) at += outputs.wideWords;
    }
    return { all: all.subarray(0, frames), wide: wide.subarray(0, wideFrames) };
  }
}

/** The failure of a random run of `cycles` that had no other, if its stimulus moved nothing. */
export function idleFailure(activity: Activity, cycles: number): Failure | undefined {
  if (cycles < FEWEST_JUDGED_CYCLES || !activity.idle) return undefined;
  const message =
    `the stimulus never moved an input (${activity.unchanged.join(', ')}), so the run shows ` +
    'nothing. drive(inputs) must set the fields of the object that it is given';
  return { kind: 'idle', cycle: cycles, message };
}
