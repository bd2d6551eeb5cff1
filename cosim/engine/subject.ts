import { join } from 'node:path';
import { elaborate } from '../../hdl-gen/dsl/elaborate.js';
import type { Design } from '../../hdl-gen/dsl/graph.js';
import { resolveParams } from '../../refmodel/base/schema.js';
import { type AnyBlock, type AnyDraft, requireParts } from '../block.js';
import { buildIcarus } from '../simulators/icarus/build.js';
import { buildVerilator } from '../simulators/verilator/build.js';
import { type Rtl, rtlOfDesign, rtlOfFolder } from './rtl.js';
import type { BuildOptions, Simulator } from './simulator.js';

export const SIMULATORS = ['verilator', 'icarus'] as const;
export type SimulatorName = (typeof SIMULATORS)[number];

/** A block in one configuration, and the RTL that stands for it. */
export interface Subject {
  readonly block: AnyBlock;
  readonly params: Record<string, unknown>;
  readonly design: Design;
  readonly rtl: Rtl;
}

/** With `rtlRoot`, the RTL is read from the block's folder in it, as `generate --out` wrote it. */
export async function prepareSubject(
  block: AnyDraft,
  settings: Readonly<Record<string, unknown>> = {},
  rtlRoot?: string,
): Promise<Subject> {
  requireParts(block, 'model', 'stimulus');
  const params = resolveParams(block.schema ?? { parameters: {} }, settings);
  const design = elaborate(block.hardware(params));
  const rtl =
    rtlRoot === undefined
      ? rtlOfDesign(design)
      : await rtlOfFolder(join(rtlRoot, block.name), design);
  return { block, params, design, rtl };
}

export function buildSimulator(
  rtl: Rtl,
  options: BuildOptions & { readonly simulator?: SimulatorName } = {},
): Promise<Simulator> {
  return (options.simulator === 'icarus' ? buildIcarus : buildVerilator)(rtl, options);
}
