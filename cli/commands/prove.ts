import { type ProveOptions, prove, type Verdict } from '../../cosim/formal/prove.js';
import type { AnySuite } from '../../cosim/formal/suite.js';
import { SUITES } from '../../cosim/formal/suites.js';
import { BUILT_IN_BLOCKS } from '../../cosim/registry.js';
import { InputError } from '../../refmodel/base/errors.js';
import { suggest } from '../../refmodel/base/suggest.js';
import type { Arguments, Command, Report } from '../command.js';
import { startProgress } from '../progress.js';
import { blockFiles, blockOptions, type SelectedBlock, selectBlocks } from '../select.js';
import { textTable } from '../table.js';

interface BlockProofs {
  readonly name: string;
  readonly ok: boolean;
  readonly params: Record<string, unknown>;
  readonly assumptions: readonly string[];
  readonly properties: readonly Verdict[];
}

const holds = ({ status }: Verdict): boolean => status === 'proved' || status === 'bounded';

function outcome({ status, depth, failsInCycle, witnesses, fault }: Verdict): string {
  const reach = depth === null ? 'for all time' : `to ${depth} cycles`;
  if (status === 'failed') return `FAILED in cycle ${failsInCycle}${fault ? `: ${fault}` : ''}`;
  if (status !== 'vacuous') return `${status} ${reach}`;
  const missed = witnesses.filter(({ cycle }) => cycle === null);
  return `VACUOUS ${reach}: did not reach ${missed.map(({ name }) => name).join(', ')}`;
}

function blockText({ name, params, assumptions, properties }: BlockProofs): string {
  const settings = Object.entries(params).map(([key, value]) => `${key}=${value}`);
  const lines = properties.flatMap(({ name, statement, witnesses }) => [
    `  ${name}: ${statement}.`,
    ...witnesses
      .filter(({ cycle }) => cycle !== null)
      .map((witness) => `    ${witness.name} is reachable, in cycle ${witness.cycle}`),
  ]);
  const assumed = assumptions.map((text) => `  Assumed: ${text}`);
  return [`${name} (${settings.join(' ')})`, ...assumed, ...lines].join('\n');
}

/** The blocks that are named, or all that have proofs, at their small sizes. */
function selectProvable(args: Arguments): Promise<SelectedBlock[]> {
  const known = Object.keys(SUITES);
  const unknown = args.positionals.find((name) => !known.includes(name));
  if (unknown) {
    const isBlock = Object.hasOwn(BUILT_IN_BLOCKS, unknown) || /[./]/.test(unknown);
    const hint = isBlock ? `These have: ${known.join(', ')}.` : suggest(unknown, known);
    throw new InputError(`${unknown} has no properties to prove. ${hint}`);
  }
  const positionals = args.positionals.length > 0 ? args.positionals : known;
  const named: Arguments = Object.assign(Object.create(args), { positionals });
  return selectBlocks(named, (block) => SUITES[block.name].settings);
}

function chooseTheorems(blocks: readonly SelectedBlock[], wanted: readonly string[]): AnySuite[] {
  const suites = blocks.map(({ block }) => SUITES[block.name]);
  const known = suites.flatMap((suite) => suite.theorems.map(({ name }) => name));
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown) throw new InputError(`unknown property ${unknown}. ${suggest(unknown, known)}`);
  return suites.map((suite) => ({
    ...suite,
    theorems: suite.theorems.filter(({ name }) => wanted.length === 0 || wanted.includes(name)),
  }));
}

async function run(args: Arguments): Promise<Report> {
  const options: ProveOptions = {
    seconds: args.integer('seconds', 1, 1_000_000) ?? 120,
    depth: args.integer('depth', 1, 1_000_000),
    unbounded: args.has('unbounded'),
    fault: args.has('fault'),
  };
  if (options.depth && options.unbounded)
    throw new InputError('give --depth or --unbounded, not both');
  const selected = await selectProvable(args);
  const suites = chooseTheorems(selected, args.all('property'));
  const blocks: BlockProofs[] = [];
  for (const [index, { block, params }] of selected.entries()) {
    const suite = suites[index];
    if (suite.theorems.length === 0) continue;
    const progress = startProgress(block.name);
    const properties = await prove(suite, params, { ...options, onStage: progress.update });
    progress.finish();
    const { assumptions } = suite;
    blocks.push({ name: block.name, ok: properties.every(holds), params, assumptions, properties });
  }
  const table = textTable(
    ['block', 'property', 'result'],
    blocks.flatMap(({ name, properties }) => properties.map((p) => [name, p.name, outcome(p)])),
  );
  const others = args.positionals.length > 0 ? [] : Object.keys(BUILT_IN_BLOCKS);
  const withoutProperties = others.filter((name) => !Object.hasOwn(SUITES, name));
  const footer =
    withoutProperties.length > 0 ? [`No properties: ${withoutProperties.join(', ')}.`] : [];
  return {
    ok: blocks.every((block) => block.ok),
    json: { blocks, withoutProperties },
    text: [...blocks.map(blockText), table, ...footer].join('\n\n'),
  };
}

export const command: Command = {
  usage: '[BLOCK...]',
  reads: blockFiles,
  options: {
    ...blockOptions,
    property: { value: 'NAME', repeatable: true, help: 'Check only this property' },
    seconds: {
      value: 'N',
      help: 'Time for a proof, and then for a bounded check in its place (default: 120)',
    },
    depth: { value: 'N', help: 'Check only the first N cycles after reset' },
    unbounded: { help: 'Try a proof even of a property that is usually only bounded' },
    fault: { help: 'Plant a fault for each property, to see it fail' },
  },
  examples: [
    'mmugen prove',
    'mmugen prove --fault',
    'mmugen prove anchor-tlb --property at_most_one_hit --set entries=6 --set ways=3',
    'mmugen prove segment-walker --set virtualized=true --seconds 600',
  ],
  run,
};
