import { join } from 'node:path';
import type { AnyBlock, AnyDraft } from '../../cosim/block.js';
import type { VerifyResult } from '../../cosim/engine/verify.js';
import { BUILT_IN_BLOCKS } from '../../cosim/registry.js';
import { InputError } from '../../refmodel/base/errors.js';
import { resolveParams } from '../../refmodel/base/schema.js';
import { MAX_PATCH_LOG_DISTANCE } from '../../refmodel/os/anchor-patch.js';
import { SystemTrace } from '../../refmodel/workload/system-trace.js';
import type { Arguments } from '../command.js';
import { startProgress } from '../progress.js';
import {
  at,
  blockParams,
  loadBlock,
  type SelectedBlock,
  type Settings,
  selectSettings,
} from '../select.js';
import { csvResults } from './results.js';
import { type TraceOptions, verifyWithResults } from './traces.js';

const DEFAULT_DISTANCE = 32;

/** The settings of the RTL that `--rtl` names, if it has them. */
type Generated = (block: AnyDraft) => Settings | undefined;

function logDistanceOf(args: Arguments): number {
  const distance = args.integer('distance', 2, 2 ** MAX_PATCH_LOG_DISTANCE) ?? DEFAULT_DISTANCE;
  const logDistance = Math.log2(distance);
  if (Number.isInteger(logDistance)) return logDistance;
  throw new InputError(`--distance must be a power of two, not ${distance}`);
}

/** The built-in block that walks the trace's tables. */
async function fittingBlock({ name, paging }: SystemTrace): Promise<string> {
  for (const source of Object.keys(BUILT_IN_BLOCKS)) {
    if ((await loadBlock(source)).system?.architecture === paging.architecture) return source;
  }
  throw new InputError(`no block can replay ${name}, which has ${paging.name} page tables`);
}

async function benchOf(
  { name, system }: AnyDraft,
  trace: SystemTrace,
): Promise<NonNullable<AnyBlock['system']>> {
  const { architecture } = trace.paging;
  if (system?.architecture === architecture) return system;
  const cause = system
    ? `it walks ${system.architecture} page tables, and the trace has ${architecture}'s`
    : 'that takes a page walker and checks of privilege';
  throw new InputError(
    `${name} cannot replay ${trace.name}: ${cause}. Use ${await fittingBlock(trace)}`,
  );
}

/** Gives the block the parameters that the trace needs, unless the user or the RTL has others. */
async function selectFor(
  trace: SystemTrace,
  args: Arguments,
  generated: Generated,
): Promise<SelectedBlock> {
  const source = args.positionals[0] ?? (await fittingBlock(trace));
  const [selected] = await selectSettings(args, generated, [source]);
  const { block, settings } = selected;
  const bench = await benchOf(block, trace);
  // Not yet held to each other, as the trace may still change some.
  const parsed = (values: Settings): Settings =>
    at(block.name, () => resolveParams({ parameters: block.schema?.parameters ?? {} }, values));
  const refuseUnmet = (
    given: Settings,
    remedy: (had: string, needed: string) => string,
  ): Settings => {
    const needs = bench.needs(trace.paging, given);
    const unmet = Object.keys(needs).filter((key) => key in given && given[key] !== needs[key]);
    if (unmet.length === 0) return needs;
    const listed = (values: Settings): string[] => unmet.map((key) => `${key}=${values[key]}`);
    const options = listed(needs).map((setting) => `--set ${setting}`);
    throw new InputError(
      `${trace.name} (${trace.paging.name}) needs ${block.name} with ${listed(needs).join(' and ')}, ` +
        remedy(listed(given).join(' and '), options.join(' ')),
    );
  };
  const built = generated(block);
  if (built) {
    const folder = join(args.text('rtl') as string, block.name);
    refuseUnmet(
      parsed(built),
      (had, options) => `but ${folder} has ${had}: generate it with ${options}`,
    );
  }
  const given = Object.entries(parsed(settings)).filter(([key]) => built || key in settings);
  const needs = refuseUnmet(Object.fromEntries(given), (had) => `but it is given ${had}`);
  const params = at(block.name, () => blockParams(block, { ...settings, ...needs }));
  if (args.has('distance') && params.anchors === false) {
    throw new InputError('--distance is for anchors, and there are none with anchors=false');
  }
  return { ...selected, params };
}

/** Replays `--system-trace` on the one BLOCK, or else on the block that fits it. */
export async function verifySystemTrace(
  args: Arguments,
  generated: Generated,
  options: TraceOptions,
): Promise<{ selected: SelectedBlock; result: VerifyResult }> {
  if (new Set(args.positionals).size > 1) {
    throw new InputError('a --system-trace is replayed on one block: name one BLOCK, or none');
  }
  const logDistance = logDistanceOf(args);
  const trace = await SystemTrace.open(args.text('system-trace') as string);
  try {
    const selected = await selectFor(trace, args, generated);
    const path = args.text('results');
    const results = path === undefined ? undefined : csvResults(path, (vpn) => vpn);
    const system = { trace, logDistance, results };
    const progress = startProgress(selected.block.name);
    const running = verifyWithResults(selected, { ...options, system }, results, progress);
    return { selected, result: await running.finally(progress.finish) };
  } finally {
    await trace.close();
  }
}
