import type { BenchOptions, Speeds } from '../../cosim/engine/bench.js';
import { buildSimulator, prepareSubject } from '../../cosim/engine/subject.js';
import { DEFAULT_SEED, LARGEST_SEED } from '../../cosim/engine/verify.js';
import { median, timeRound } from '../bench/rounds.js';
import type { Arguments, Command, Report } from '../command.js';
import { startProgress } from '../progress.js';
import { blockFiles, blockOptions, type SelectedBlock, selectSimulated } from '../select.js';
import { type Cell, formatNumber, textTable } from '../table.js';

/** Long enough that starting up and compiling the JavaScript are a small part of it. */
const DEFAULT_CYCLES = 10_000_000;
const DEFAULT_ROUNDS = 3;

const WAYS = ['cosim', 'bare', 'lockstep', 'model'] as const;

/** The speeds are medians of the rounds. */
type Measured = { readonly name: string } & (
  | (Speeds & { readonly rounds: readonly Speeds[] })
  | { readonly failed: string }
);

async function measure(
  { block, params, source }: SelectedBlock,
  options: BenchOptions,
  count: number,
): Promise<Measured> {
  const { name } = block;
  const progress = startProgress(name);
  const rounds: Speeds[] = [];
  try {
    progress.update('building the simulator');
    await buildSimulator((await prepareSubject(block, params)).rtl);
    while (rounds.length < count) {
      progress.update(`timing round ${rounds.length + 1} of ${count}`);
      const round = await timeRound({ source, params, options });
      if ('failed' in round) return { name, ...round };
      rounds.push(round);
    }
  } finally {
    progress.finish();
  }
  const [cosim, bare, lockstep, model] = WAYS.map((way) =>
    Math.round(median(rounds.map((round) => round[way]))),
  );
  return { name, cosim, bare, lockstep, model, rounds };
}

/** Taken within each round, since a machine's speed drifts: the median, and the range. */
function ratio(rounds: readonly Speeds[], way: keyof Speeds, decimals: number): string {
  const ratios = rounds.map((round) => round.cosim / round[way]);
  const [middle, least, most] = [median(ratios), Math.min(...ratios), Math.max(...ratios)].map(
    (value) => formatNumber(value, decimals),
  );
  return rounds.length > 1 ? `${middle} (${least} to ${most})` : middle;
}

function row(measured: Measured): Cell[] {
  if ('failed' in measured) return [measured.name];
  const { name, rounds } = measured;
  const speeds = WAYS.map((way) => measured[way]);
  return [name, ...speeds, ratio(rounds, 'bare', 2), ratio(rounds, 'lockstep', 0)];
}

async function run(args: Arguments): Promise<Report> {
  const cycles = args.integer('cycles', 1, Number.MAX_SAFE_INTEGER) ?? DEFAULT_CYCLES;
  const seed = args.integer('seed', 0, LARGEST_SEED) ?? DEFAULT_SEED;
  const rounds = args.integer('rounds', 1, 1000) ?? DEFAULT_ROUNDS;
  const blocks: Measured[] = [];
  for (const block of await selectSimulated(args)) {
    blocks.push(await measure(block, { cycles, seed }, rounds));
  }
  const failures = blocks.flatMap((each) =>
    'failed' in each ? [`${each.name} FAILED in ${each.failed}. Run verify to see why.`] : [],
  );
  const header = ['block', ...WAYS, 'cosim/bare', 'cosim/lockstep'];
  const table = textTable(header, blocks.map(row));
  return {
    ok: failures.length === 0,
    json: { cycles, seed, blocks },
    text: [`Cycles a second:\n${table}`, ...failures].join('\n\n'),
  };
}

export const command: Command = {
  usage: '[BLOCK...]',
  reads: blockFiles,
  options: {
    ...blockOptions,
    cycles: { value: 'N', help: 'Random cycles to time (default: 10000000)' },
    rounds: { value: 'N', help: 'How often to time each way, for the median (default: 3)' },
    seed: { value: 'S', help: 'Seeds the stimulus (default: 1)' },
  },
  examples: ['mmugen bench', 'mmugen bench anchor-tlb --set entries=4096 --cycles 50000000'],
  run,
};
