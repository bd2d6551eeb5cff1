import type { ModuleGraph } from '../hdl-gen/dsl/graph.js';
import { InputError } from '../refmodel/base/errors.js';
import type { Schema } from '../refmodel/base/schema.js';
import type { Model, PortValues } from '../refmodel/model.js';
import type { Stimulus, StimulusContext, SystemBench, TraceBench } from './stimulus.js';

/** Everything that the commands need of a block, built-in or the user's own. */
export interface Block<P, I extends PortValues<I>, O extends PortValues<O>> {
  /** Lower-case words joined by hyphens. */
  readonly name: string;
  readonly summary?: string;
  /** Left out by a block with no parameters. */
  readonly schema?: Schema<P>;
  hardware(params: P): { readonly graph: ModuleGraph };
  model(params: P): Model<I, O>;
  /** Seeded random traffic, and the check of each answer against the plain mapping. */
  stimulus(params: P, context: StimulusContext): Stimulus<I, O>;
  /** The transactions of one cycle in words, for the report of a failure. */
  describe?(params: P, inputs: I, outputs: O): string[];
  /** Present if the block can translate a real trace. */
  readonly trace?: TraceBench<P, I, O>;
  /** Present if it can replay a system trace. */
  readonly system?: SystemBench<P, I, O>;
  /** A C header of the in-memory formats and port encodings, for the OS side. */
  header?(params: P): string;
}

type UnknownPorts = Record<string, number | Uint32Array>;

/** A block whose parameter and port types are not known at compile time. */
export type AnyBlock = Block<Record<string, unknown>, UnknownPorts, UnknownPorts>;

/** A block that may have no model or stimulus yet. Only co-simulation needs those. */
export interface Draft<P, I extends PortValues<I>, O extends PortValues<O>>
  extends Omit<Block<P, I, O>, 'model' | 'stimulus'>,
    Partial<Pick<Block<P, I, O>, 'model' | 'stimulus'>> {}

export type AnyDraft = Draft<Record<string, unknown>, UnknownPorts, UnknownPorts>;

/** Checks that the parts of a block fit each other, and gives the form that the commands take. */
export function defineBlock<P, I extends PortValues<I>, O extends PortValues<O>>(
  block: Block<P, I, O>,
): AnyBlock;
export function defineBlock<P, I extends PortValues<I>, O extends PortValues<O>>(
  block: Draft<P, I, O>,
): AnyDraft;
export function defineBlock(block: object): object {
  return block;
}

const PARTS = { model: 'model(params)', stimulus: 'stimulus(params, context)' } as const;

/** Refuses a block that lacks one of the `parts`. */
export function requireParts<Part extends keyof typeof PARTS>(
  block: AnyDraft,
  ...parts: Part[]
): asserts block is AnyDraft & Pick<AnyBlock, Part> {
  const missing = parts.filter((part) => block[part] === undefined);
  if (missing.length === 0) return;
  throw new InputError(
    `${block.name} cannot be simulated, as it has no ${missing.join(' and no ')}. ` +
      `Give it ${missing.map((part) => PARTS[part]).join(' and ')}, as in docs/tutorial.md.`,
  );
}
