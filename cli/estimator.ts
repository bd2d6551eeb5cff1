/** The options that `estimate` and `sweep` share: which technology, and which method. */
import { type CellLibrary, filesAt, loadCells, loadSram } from '../cosim/synth/libraries.js';
import type { Design } from '../hdl-gen/dsl/graph.js';
import {
  defaultTechnology,
  type Estimate,
  estimateDesign,
  type Technology,
} from '../hdl-gen/estimate/estimate.js';
import { InputError } from '../refmodel/base/errors.js';
import { type Arguments, type Option, thatFile } from './command.js';
import { startProgress } from './progress.js';

export const estimatorOptions: Readonly<Record<string, Option>> = {
  synth: { help: 'Synthesise with Yosys and OpenSTA, on the cells of --liberty' },
  liberty: {
    value: 'FILE',
    reads: thatFile,
    help: 'A Liberty cell library, compressed or not (default: SG13G2 figures)',
  },
  'sram-liberty': {
    value: 'PATH',
    reads: filesAt,
    repeatable: true,
    help: 'SRAM macros to price memories by: a Liberty file, or a folder of them',
  },
};

export interface Estimator {
  readonly method: 'graph' | 'synthesis';
  readonly technology: Technology;
  /** `label` names the design while synthesis runs. */
  estimate(design: Design, label: string): Promise<Estimate>;
}

async function synthesise(design: Design, cells: CellLibrary, label: string): Promise<Estimate> {
  const { synthesize } = await import('../cosim/synth/synthesize.js');
  const progress = startProgress(label);
  return synthesize(design, cells, progress.update).finally(progress.finish);
}

export async function chooseEstimator(args: Arguments): Promise<Estimator> {
  const sramPaths = args.all('sram-liberty');
  const sram = sramPaths.length > 0 ? await loadSram(sramPaths) : defaultTechnology().sram;
  const path = args.text('liberty');
  const cells = path === undefined ? undefined : await loadCells(path, sram);
  const technology = cells ?? { ...defaultTechnology(), sram };
  if (!args.has('synth')) {
    return {
      method: 'graph',
      technology,
      estimate: async (design) => estimateDesign(design, technology),
    };
  }
  if (!cells) {
    throw new InputError(
      "--synth needs --liberty FILE, the cells to map to. Debian's qflow-tech-osu018 has " +
        '/usr/share/qflow/tech/osu018/osu018_stdcells.lib',
    );
  }
  return {
    method: 'synthesis',
    technology,
    estimate: (design, label) => synthesise(design, cells, label),
  };
}
