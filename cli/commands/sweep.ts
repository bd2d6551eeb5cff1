import { CheckFailure } from '../../cosim/stimulus.js';
import { InputError } from '../../refmodel/base/errors.js';
import { writeFileAtomic } from '../../refmodel/base/files.js';
import type { WorkloadFiles } from '../../refmodel/workload/workload.js';
import { type Arguments, type Command, type Report, thatFile } from '../command.js';
import { basisJson, basisNotes } from '../estimate-report.js';
import { chooseEstimator, type Estimator, estimatorOptions } from '../estimator.js';
import { note } from '../progress.js';
import { blockFiles, blockOptions, selectSettings } from '../select.js';
import { combinations, parseAxes } from '../sweep/axes.js';
import { measurePoints } from '../sweep/measure.js';
import { sweepPlot } from '../sweep/plot.js';
import {
  chooseObjectives,
  type Point,
  paretoFront,
  type Skipped,
  type Sweep,
} from '../sweep/points.js';
import { skippedLines, sweepCsv, sweepText } from '../sweep/report.js';
import { openWorkload, workloadOptions } from '../workload.js';

function checkUsage(args: Arguments): void {
  if (args.positionals.length !== 1) throw new InputError('sweep takes one BLOCK');
  if (args.all('trace').length > 1) throw new InputError('sweep takes one --trace');
  if (args.has('plot') && !/\.svg$/i.test(args.text('plot') ?? '')) {
    throw new InputError('--plot writes SVG: give it a name that ends in .svg');
  }
}

async function runSweep(
  args: Arguments,
  estimator: Estimator,
  workload: WorkloadFiles | undefined,
): Promise<Sweep> {
  const [base] = await selectSettings(args);
  const settings = combinations(parseAxes(args.all('vary'), base.block));
  const points: Point[] = [];
  const skipped: Skipped[] = [];
  for await (const result of measurePoints(base, settings, estimator, workload)) {
    if ('reason' in result) skipped.push(result);
    // A misspelt objective comes to light at the first point, not after the last.
    else if (points.push(result) === 1) chooseObjectives(args.text('pareto'), points);
  }
  if (points.length === 0) {
    throw new InputError(['no point can be built.', ...skippedLines({ skipped })].join('\n'));
  }
  const objectives = chooseObjectives(args.text('pareto'), points);
  const front = paretoFront(points.map((point) => objectives.map(({ of }) => of(point))));
  const marked = points.map((point, i) => ({ ...point, pareto: front[i] }));
  return { block: base.block.name, objectives, points: marked, skipped };
}

function report(args: Arguments, sweep: Sweep, estimator: Estimator, remarks: string[]): Report {
  const [csv, plot] = [args.text('csv'), args.text('plot')];
  if (plot !== undefined) writeFileAtomic(plot, sweepPlot(sweep));
  if (csv === '-') for (const line of [...skippedLines(sweep), ...remarks]) note(line);
  else if (csv !== undefined) writeFileAtomic(csv, sweepCsv(sweep));
  const objectives = sweep.objectives.map(({ name }) => name);
  return {
    ok: true,
    json: { ...basisJson(estimator), ...sweep, objectives, traceNotes: remarks },
    text: csv === '-' ? sweepCsv(sweep) : sweepText(sweep, [...remarks, ...basisNotes(estimator)]),
  };
}

export const command: Command = {
  usage: 'BLOCK',
  reads: blockFiles,
  options: {
    vary: { value: 'NAME=A,B,C', repeatable: true, help: 'Try these values, in every combination' },
    pareto: {
      value: 'A,B',
      help:
        'The figures to minimise: area, logic, clock, fo4, leakage, misses, OPERATION.ns or ' +
        'OPERATION.pJ (default: area and clock, or with a trace area and misses)',
    },
    csv: {
      value: 'FILE',
      writes: thatFile,
      help: 'Write a row for each point; - is standard output',
    },
    plot: { value: 'FILE.svg', writes: thatFile, help: 'Plot the first two figures of --pareto' },
    ...workloadOptions,
    ...estimatorOptions,
    ...blockOptions,
  },
  examples: [
    'mmugen sweep anchor-tlb --vary entries=256,512,1024 --vary ways=4,8 --plot tlb.svg',
    'mmugen sweep anchor-tlb --vary anchors=true,false --trace app.lackey.xz --mapping app.csv',
    'mmugen sweep synonym-filter --vary bits=256,1024,4096 --pareto area,lookup.pJ --csv -',
  ],
  async run(args: Arguments): Promise<Report> {
    checkUsage(args);
    const estimator = await chooseEstimator(args);
    const workload = openWorkload(args);
    try {
      const sweep = await runSweep(args, estimator, workload);
      return report(args, sweep, estimator, workload?.notes() ?? []);
    } catch (error) {
      if (!(error instanceof CheckFailure)) throw error;
      const failure = `The model failed a check on the trace: ${error.message}`;
      return { ok: false, json: { points: [], failure }, text: failure };
    } finally {
      await workload?.close();
    }
  },
};
