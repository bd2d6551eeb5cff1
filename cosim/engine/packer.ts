import { InputError } from '../../refmodel/base/errors.js';
import { nearest } from '../../refmodel/base/suggest.js';
import type { Model } from '../../refmodel/model.js';
import type { Stimulus } from '../stimulus.js';
import { Activity } from './activity.js';
import type { Field, Layout, Side } from './layout.js';
import { PACK_HELPERS, packCode } from './pack-code.js';
import { guardPortNames } from './port-names.js';
import { BATCH_WORDS, Flag } from './protocol.js';
import { lowMask, type Ports, WIDEST_NUMBER } from './rows.js';

export type AnyModel = Model<Ports, Ports>;

/** Lets a trace end a batch early, and ask for the RTL's outputs. */
export interface Pacing {
  /** Set during `observe`; the packer clears it. */
  echo: boolean;
  readonly source: { readonly idle: boolean };
}

/** Runs a stimulus and a model, and packs their cycles into batches. */
export interface Packer {
  /**
   * Fills `batch` with at most `limit` cycles, and returns how many. Its first frame carries the
   * wide ports, so that it can be read without the batches before it.
   */
  fill(batch: Int32Array, limit: number): number;
  /** What ended the last batch by being thrown. A cycle that `observe` threw in is in the batch. */
  thrown?: { readonly error: unknown };
  /** Sees every batch, except of a trace: that leaves many inputs still, and watching them costs. */
  readonly activity: Activity;
}

/** Says what is wrong with a model's value for a port; undefined when it fits. */
function fault(value: unknown, { width, pieces }: Field): string | undefined {
  if (width <= WIDEST_NUMBER) {
    if (value === undefined) return width === 0 ? undefined : 'is missing';
    if (typeof value !== 'number') return width === 0 ? undefined : 'is not a number';
    return Number.isInteger(value) && value >= 0 && value < 2 ** width ? undefined : `is ${value}`;
  }
  if (!(value instanceof Uint32Array) || value.length !== pieces.length) {
    return `is not a Uint32Array of ${pieces.length} words`;
  }
  const top = pieces.length - 1;
  return value[top] > lowMask(pieces[top].width) ? 'has bits set above the port' : undefined;
}

function checkPorts(side: Side, ports: Ports, owner: string): void {
  const keys = side.fields.map(({ port }) => port.key);
  for (const field of side.fields) {
    const { key } = field.port;
    const wrong = fault(key in ports ? ports[key] : undefined, field);
    if (!wrong) continue;
    const strays = key in ports ? [] : Object.keys(ports).filter((name) => !keys.includes(name));
    const slip = nearest(key, strays) ?? nearest(field.name, strays);
    throw new InputError(
      `${owner} ${key} ${wrong}, which does not fit the ${field.width}-bit port ${field.name}` +
        (slip ? `. Rename ${slip} to ${key}.` : ''),
    );
  }
}

/** Copies the object that a model has put in the place of its `outputs`. */
function adopt(outputs: Ports, replacement: Ports): void {
  for (const key of Object.keys(outputs)) outputs[key] = replacement?.[key];
  Object.assign(outputs, replacement);
}

const longestFrame = ({ inputs, outputs }: Layout): number => inputs.words + outputs.words;

export const newBatch = (layout: Layout): Int32Array =>
  new Int32Array(Math.max(BATCH_WORDS, 1 + longestFrame(layout)));

/**
 * The code is generated for each run. Every port is then a named property and a constant shift, and
 * every call in it sees one kind of model and stimulus, however many blocks the process verifies.
 * `cycle` is apart from the loop because V8 optimises a running loop without knowing its closure.
 * The model's first `inputs` and `outputs` are constants of it too: any that replace them are copied.
 */
export function createPacker(
  layout: Layout,
  model: AnyModel,
  stimulus: Stimulus<Ports, Ports>,
  pacing?: Pacing,
): Packer {
  const { inputs, outputs } = layout;
  const ports = { inputs: model.inputs, outputs: model.outputs };
  const check = (): void => {
    checkPorts(inputs, ports.inputs, 'the input');
    checkPorts(outputs, ports.outputs, "the model's output");
  };
  check();
  const into = packCode(inputs, ports.inputs, 'inputs', 0, Flag.wideInputs);
  const from = packCode(outputs, ports.outputs, 'outputs', inputs.narrowWords, Flag.wideOutputs);
  const source = `'use strict';
    const { inputs, outputs } = ports;
    ${into.setUp}
    ${from.setUp}
    function cycle(batch, at) {
      packing: {
        const reset = stimulus.drive(inputs) === true;
        let flags = reset ? ${Flag.reset} : 0;
        let next = at + ${inputs.narrowWords + outputs.narrowWords};
        ${into.pack}
        if (model.inputs !== inputs) Object.assign(model.inputs, inputs);
        model.step();
        if (model.outputs !== outputs) adopt(outputs, model.outputs);
        ${from.pack}
        batch[at] |= flags;
        batch[0] = next - 1;
        if (reset) model.reset();
        ${stimulus.observe ? 'else stimulus.observe(inputs, outputs);' : ''}
        ${pacing ? `if (pacing.echo) { batch[at] |= ${Flag.echo}; pacing.echo = false; }` : ''}
        return next;
      }
      throw new TypeError('a value does not fit its port');
    }
    return { thrown: undefined, activity, fill(batch, limit) {
      const last = batch.length - ${longestFrame(layout)};
      let at = 1, made = 0;
      batch[0] = 0;
      try {
        for (; made < limit && at <= last ${pacing ? '&& !pacing.source.idle' : ''}; made++) {
          at = cycle(batch, at);
        }
      } catch (error) {
        this.thrown = { error: explain(error) };
        if (batch[0] >= at) made++;
      }
      checkNames();
      ${pacing ? '' : 'if (made > 0) activity.scan(batch);'}
      return made;
    } };`;
  // A bigint or a missing array trips the loop with a TypeError before it reaches `refuse`.
  const explain = (error: unknown): unknown => {
    try {
      if (error instanceof TypeError) check();
      return error;
    } catch (misfit) {
      return misfit;
    }
  };
  const checkNames = guardPortNames(ports);
  const activity = new Activity(layout, ports.inputs);
  const scope = {
    model,
    ports,
    stimulus,
    pacing,
    activity,
    checkNames,
    adopt,
    explain,
    ...PACK_HELPERS,
  };
  return new Function(...Object.keys(scope), source)(...Object.values(scope));
}
