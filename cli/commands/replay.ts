import { failureFiles } from '../../cosim/engine/diagnose.js';
import { replayFailure } from '../../cosim/engine/replay.js';
import { type Replay, readReplay } from '../../cosim/engine/replay-file.js';
import { InputError } from '../../refmodel/base/errors.js';
import type { Arguments, Command, Report } from '../command.js';
import { startProgress } from '../progress.js';
import { at, blockFiles, blockParams, loadBlock } from '../select.js';
import { formatNumber } from '../table.js';
import { failureDetails, failureJson, headline, paragraph } from '../verify/failure-report.js';
import { rtlFiles } from '../verify/rtl-files.js';

const replays = new WeakMap<Arguments, Promise<Replay>>();

/** Read once for the check of files and for the run, as it may come from a pipe. */
function replayOf(args: Arguments): Promise<Replay> {
  if (args.positionals.length !== 1) {
    throw new InputError('replay takes one FILE, as a failed verify saves it');
  }
  const replay = replays.get(args) ?? readReplay(args.positionals[0]);
  replays.set(args, replay);
  return replay;
}

async function replayedRtl(root: string, args: Arguments): Promise<string[]> {
  const { name } = await loadBlock((await replayOf(args)).block);
  return rtlFiles(root, [name]);
}

async function run(args: Arguments): Promise<Report> {
  const replay = await replayOf(args);
  const [path] = args.positionals;
  const block = await loadBlock(replay.block).catch((error) => {
    if (error instanceof InputError) error.message = `${path}: ${error.message}`;
    throw error;
  });
  at(path, () => blockParams(block, replay.params));
  const rtl = args.text('rtl');
  const progress = startProgress(block.name);
  const options = { path, rtl, out: args.text('out'), quick: args.has('quick') };
  const result = await replayFailure(block, replay, { ...options, onStage: progress.update });
  progress.finish();
  const { name, ok, cycles, failure } = result;
  const verdict = failure
    ? paragraph(`${name} FAILED in ${headline(failure)}`, failureDetails(result))
    : `${name} passed the saved stimulus, to cycle ${formatNumber(cycles)}. It had failed: ${replay.failure}`;
  const notes =
    replay.rtl && rtl === undefined
      ? [`This ran the saved copy of ${replay.rtl.folder}. To try a fix, add --rtl DIR.`]
      : [];
  return {
    ok,
    json: { blocks: [{ name, ok, cycles, ...failureJson(result) }], notes },
    text: [verdict, ...notes].join('\n\n'),
  };
}

export const command: Command = {
  usage: 'FILE',
  reads: async (path, args) => [path, ...(await blockFiles((await replayOf(args)).block))],
  options: {
    rtl: {
      value: 'DIR',
      reads: replayedRtl,
      help: 'Run the RTL in DIR/BLOCK/ in place of the one that failed',
    },
    quick: { help: 'Build without optimisation: the faster way for a short run' },
    out: {
      value: 'DIR',
      writes: (folder) => [{ folder, names: failureFiles('vcd') }],
      help: 'Where the VCD goes (default: the cache)',
    },
  },
  examples: [
    'mmugen replay anchor-tlb-seed1-3f2a9c1e.replay.json',
    'mmugen replay anchor-tlb-seed1-3f2a9c1e.replay.json --rtl rtl-out',
  ],
  run,
};
