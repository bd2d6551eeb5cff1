import { tuneInlining } from '../../cosim/engine/inlining.js';
import { writeFilesAtomic } from '../../refmodel/base/files.js';
import { contiguityOf } from '../../refmodel/study/contiguity.js';
import { SCHEME_NAMES } from '../../refmodel/study/schemes/index.js';
import { simulate } from '../../refmodel/study/simulate.js';
import { buildSchemes, schemeResults, structuresOf } from '../../refmodel/study/study.js';
import { type Arguments, type Command, type Report, thatFile } from '../command.js';
import { chooseEstimator, estimatorOptions } from '../estimator.js';
import { startProgress } from '../progress.js';
import { blockOptions } from '../select.js';
import { energyPrices } from '../study/energy.js';
import { reportHtml } from '../study/html.js';
import { inputOptions, loadInputs, refuseStrayOptions, seedOf } from '../study/inputs.js';
import { resultNotes } from '../study/notes.js';
import { reportCsv, reportText, type StudyReport } from '../study/report.js';
import { parameterListing, selectParams, selectSchemes } from '../study/settings.js';
import { openWorkload } from '../workload.js';

const FORMATS = { csv: reportCsv, html: reportHtml };
const OUTPUTS = ['csv', 'html'] as const;

async function study(args: Arguments): Promise<StudyReport> {
  const names = selectSchemes(args);
  const params = await selectParams(args);
  const estimator = await chooseEstimator(args);
  const files = openWorkload(args, { seed: seedOf(args), onePass: true });
  try {
    const { memory, processes, ...inputs } = await loadInputs(args, files, params);
    const schemes = buildSchemes({ params, memory }, names);
    // Priced first, so that hardware that cannot be estimated is refused before a long run.
    const prices = await energyPrices(structuresOf(schemes), params, estimator);
    tuneInlining();
    const progress = startProgress('study', inputs.accesses);
    const setup = { params, memory, processes, onProgress: progress.update };
    const run = await simulate(setup, schemes).finally(progress.finish);
    const results = schemeResults(run, prices);
    return {
      description: inputs.description,
      accesses: run.accesses,
      faults: run.faults,
      instructions: run.instructions ?? null,
      schemes: results,
      contiguity: contiguityOf(memory),
      notes: [
        ...(files?.notes() ?? []),
        ...inputs.notes,
        ...resultNotes(results, params),
        `Energy is dynamic only, on ${estimator.technology.cells.name}.`,
      ],
      params,
      energyPrices: prices,
    };
  } finally {
    await files?.close();
  }
}

export const command: Command = {
  usage: '',
  options: {
    scheme: {
      value: 'NAME,...',
      repeatable: true,
      help: `${SCHEME_NAMES.join(', ')} (default: all)`,
    },
    ...inputOptions,
    ...blockOptions,
    set: { ...blockOptions.set, help: 'Set a size or latency; --parameters shows them' },
    parameters: { help: 'List the parameters with their defaults, and run nothing' },
    ...estimatorOptions,
    csv: {
      value: 'FILE',
      writes: thatFile,
      help: 'Write a row for each scheme; - is standard output',
    },
    html: { value: 'FILE', writes: thatFile, help: 'Write one self-contained page with charts' },
  },
  examples: [
    'mmugen study --trace app.lackey.xz --mapping app.mapping.csv --html app.html',
    'mmugen study --workload gups --footprint 8G --scenario high --scheme baseline,thp,anchor',
    'mmugen study --trace a.trace --trace b.trace --scenario low --csv -',
    'mmugen study --workload shared --virtualized --allocation coordinated --set hash=h3',
  ],
  async run(args: Arguments): Promise<Report> {
    if (args.has('parameters')) return parameterListing();
    refuseStrayOptions(args);
    const report = await study(args);
    writeFilesAtomic(
      OUTPUTS.flatMap((format) => {
        const path = args.text(format) ?? '-';
        return path === '-' ? [] : [[path, FORMATS[format](report)]];
      }),
    );
    const piped = OUTPUTS.find((format) => args.text(format) === '-');
    return { ok: true, json: report, text: (piped ? FORMATS[piped] : reportText)(report) };
  },
};
