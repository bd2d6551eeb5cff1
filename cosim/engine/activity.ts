import { isDeepStrictEqual } from 'node:util';
import type { Failure } from './failure.js';
import { type Layout, wired } from './layout.js';
import { Flag } from './protocol.js';
import { type Ports, readField, unpackRow, writeField } from './rows.js';

/** A shorter run may end before a sound stimulus has begun. */
const FEWEST_JUDGED_CYCLES = 10;

/** Finds the inputs that keep one value through a run, from its batches. */
export class Activity {
  private readonly untouched: Ports;
  /** The row of inputs of cycle 1. */
  private first?: Int32Array;
  /** The bits of the ports that have not changed yet. */
  private readonly watched: Int32Array;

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
    const { inputs, outputs } = this.layout;
    const narrow = inputs.narrowWords + outputs.narrowWords;
    const offsetOf = (word: number): number =>
      word < inputs.narrowWords ? word : word + outputs.narrowWords;
    this.first ??= this.watched.map((_, word) => batch[1 + offsetOf(word)]);
    const words = [...this.watched.keys()].filter((word) => this.watched[word] !== 0);
    if (words.length === 0) return;
    const changes = new Int32Array(inputs.words);
    const { first } = this;
    const [wideInputs, wideOutputs] = [inputs.wideWords, outputs.wideWords];
    for (let at = 1; at <= batch[0]; ) {
      const flags = batch[at];
      for (const word of words) {
        if (word >= inputs.narrowWords && !(flags & Flag.wideInputs)) break;
        changes[word] |= batch[at + offsetOf(word)] ^ first[word];
      }
      at += narrow;
      if (flags & Flag.wideInputs) at += wideInputs;
      if (flags & Flag.wideOutputs) at += wideOutputs;
    }
    for (const field of wired(inputs)) {
      if (readField(changes, field) !== 0n) writeField(this.watched, field, 0n);
    }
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
