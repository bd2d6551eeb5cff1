/**
 * `npm run calibrate -- CELLS.lib [SRAM.lib|FOLDER ...]`: compares the instant estimate with
 * synthesis. Given SRAM libraries too, it first fits and rewrites the default technology.
 */
import { fileURLToPath } from 'node:url';
import { WEIGHTS } from '../../../hdl-gen/estimate/calibration.js';
import { type Estimate, estimateDesign } from '../../../hdl-gen/estimate/estimate.js';
import type { Weights } from '../../../hdl-gen/estimate/logic/predict.js';
import { InputError, ToolError } from '../../../refmodel/base/errors.js';
import { writeFileAtomic } from '../../../refmodel/base/files.js';
import { type CellLibrary, loadCells, loadSram } from '../libraries.js';
import { synthesize } from '../synthesize.js';
import { fitSamples, type Sample } from './fit-weights.js';
import { designFor, HELD_OUT } from './held-out.js';
import { primitives, slowPathAlone } from './primitives.js';

/** The source file, as seen from this script's place in dist/. */
const TARGET = new URL('../../../../hdl-gen/estimate/calibration.ts', import.meta.url);

const gateArea = (estimate: Estimate): number => estimate.logicAreaUm2 - estimate.flopAreaUm2;
const error = (estimate: number, truth: number): string =>
  `${estimate < truth ? '' : '+'}${(100 * (estimate / truth - 1)).toFixed(0)}%`;
const row = (...cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);

function header(...titles: string[]): void {
  row(...titles);
  row(...titles.map(() => '---'));
}

async function calibrate(library: CellLibrary): Promise<Weights> {
  const { nand } = library.cells;
  const circuits = primitives();
  const slowPathUm2 = gateArea(await synthesize(slowPathAlone(), library));
  const samples: Sample[] = [];
  for (const { alone, relaxed } of circuits) {
    const fast = await synthesize(alone, library);
    const small = await synthesize(relaxed, library);
    samples.push({
      design: alone,
      delay: fast.logicDelayNs / nand.delayNs,
      area: gateArea(fast) / nand.areaUm2,
      relaxedArea: (gateArea(small) - slowPathUm2) / nand.areaUm2,
    });
  }
  const weights = fitSamples(samples);
  header('Primitive', 'Gate area error', 'Delay error');
  samples.forEach(({ design, area, delay }, i) => {
    const estimate = estimateDesign(design, library, weights);
    row(
      circuits[i].name,
      error(gateArea(estimate), area * nand.areaUm2),
      error(estimate.logicDelayNs, delay * nand.delayNs),
    );
  });
  console.log();
  return weights;
}

function source({ cells, sram }: CellLibrary, weights: Weights): string {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toPrecision(6)) : value;
  const text = (value: object): string => JSON.stringify(value, rounded);
  return `// Written by \`npm run calibrate\`, from figures measured on ${cells.name}.
import type { Weights } from './logic/predict.js';
import type { Macro } from './sram.js';
import type { CellFigures } from './technology.js';

export const CELLS: CellFigures = ${text(cells)};

export const WEIGHTS: Weights = ${text(weights)};

export const MACROS: readonly Macro[] = ${text(sram.macros)};
`;
}

async function printErrors(library: CellLibrary, weights: Weights): Promise<void> {
  header('Configuration', 'Synthesised logic, um²', 'Estimate', 'Synthesised FO4', 'Estimate');
  for (const name of HELD_OUT) {
    const design = await designFor(name);
    const truth = await synthesize(design, library);
    const estimate = estimateDesign(design, library, weights);
    row(
      `\`${name}\``,
      Math.round(truth.logicAreaUm2).toLocaleString('en-US'),
      error(estimate.logicAreaUm2, truth.logicAreaUm2),
      truth.logicDelayFo4.toFixed(1),
      error(estimate.logicDelayFo4, truth.logicDelayFo4),
    );
  }
}

async function main([cellPath, ...sramPaths]: string[]): Promise<void> {
  if (!cellPath)
    throw new InputError('usage: npm run calibrate -- CELLS.lib [SRAM.lib|FOLDER ...]');
  if (sramPaths.length === 0) return printErrors(await loadCells(cellPath), WEIGHTS);
  const library = await loadCells(cellPath, await loadSram(sramPaths));
  const weights = await calibrate(library);
  writeFileAtomic(fileURLToPath(TARGET), source(library, weights));
  await printErrors(library, weights);
}

await main(process.argv.slice(2)).catch((failure: unknown) => {
  if (!(failure instanceof InputError || failure instanceof ToolError)) throw failure;
  console.error(failure.message);
  process.exitCode = failure instanceof InputError ? 2 : 3;
});
