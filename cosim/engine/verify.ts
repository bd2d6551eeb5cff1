import { readFile } from 'node:fs/promises';
import { checkRoom, withScratchPath } from '../../refmodel/base/cache.js';
import { InputError } from '../../refmodel/base/errors.js';
import type { PortValues } from '../../refmodel/model.js';
import type { AnyDraft, Draft } from '../block.js';
import { readCounters } from '../simulators/verilator/coverage.js';
import type { CoverPoint, SystemCounts } from '../stimulus.js';
import { idleFailure } from './activity.js';
import {
  type CodeCoverage,
  codeCoverage,
  designCoverPoints,
  expectedCounters,
  type Tally,
  tally,
} from './coverage.js';
import { type DiagnoseOptions, type Diagnosis, diagnose } from './diagnose.js';
import type { Failure } from './failure.js';
import { LARGEST_SEED, type Outcome, Run } from './run.js';
import { withSession } from './session.js';
import type { LaunchOptions, Simulator } from './simulator.js';
import { buildSimulator, prepareSubject, type SimulatorName, type Subject } from './subject.js';
import { runSystemTrace, runTrace, type SystemInput, type TraceInput } from './trace-run.js';
import { randomTraffic } from './traffic.js';

export { LARGEST_SEED };
export const DEFAULT_CYCLES = 1_000_000;
export const DEFAULT_SEED = 1;

/** Icarus would take minutes over a million. */
export const defaultCycles = (simulator?: SimulatorName): number =>
  simulator === 'icarus' ? 20_000 : DEFAULT_CYCLES;

export interface RunOptions extends Partial<DiagnoseOptions> {
  readonly cycles?: number;
  /** Real accesses to drive, to their end, in place of the random stimulus. */
  readonly trace?: TraceInput;
  /** Or a system trace, whose needs the parameters must meet. */
  readonly system?: SystemInput;
  /** Builds sooner and runs slower: the better choice up to about 100,000 cycles. */
  readonly quick?: boolean;
  /** False skips shrinking a failure and writing its files. */
  readonly diagnose?: boolean;
  /** How long the simulator may give no sign of life. The default is 10. */
  readonly timeoutSeconds?: number;
  onProgress?(cycles: number): void;
}

export interface VerifyOptions<P> extends RunOptions {
  /** Laid over the block's defaults. */
  readonly params?: Partial<P>;
  /** The folder that `generate --out` wrote to. Without it, the RTL is generated afresh. */
  readonly rtl?: string;
}

export interface VerifyResult {
  readonly name: string;
  readonly ok: boolean;
  readonly seed: number;
  /** Those compared, up to the failing one. */
  readonly cycles: number;
  /** Without the build. */
  readonly seconds: number;
  /** The named points of the stimulus and of the design. Icarus does not count the design's. */
  readonly coverage: Tally;
  readonly coverPoints: readonly CoverPoint[];
  readonly codeCoverage?: CodeCoverage;
  /** The inputs, as the RTL names them, that had one value in every cycle. Absent for a trace. */
  readonly unchangedInputs?: readonly string[];
  readonly trace?: { readonly accesses: number; readonly statistics: Record<string, number> };
  readonly system?: SystemCounts;
  readonly failure?: Failure;
  readonly diagnosis?: Diagnosis;
}

type Ran = Outcome & Pick<VerifyResult, 'coverPoints' | 'trace' | 'system' | 'unchangedInputs'>;

async function drive(
  subject: Subject,
  simulator: Simulator,
  {
    trace,
    system,
    simulator: name,
    cycles = defaultCycles(name),
    onProgress,
    replayed,
  }: RunOptions,
  launch: LaunchOptions,
): Promise<Ran> {
  if (system) {
    const ran = await runSystemTrace(subject, simulator, system, launch, onProgress);
    const counts = ran.statistics;
    const whole = { accesses: counts.accesses, statistics: { ...counts } };
    return { ...ran, coverPoints: [], trace: whole, system: counts };
  }
  if (trace) {
    const ran = await runTrace(subject, simulator, trace, launch, onProgress);
    const { accesses, statistics } = ran;
    return { ...ran, coverPoints: [], trace: { accesses, statistics } };
  }
  const { packer, coverPoints } = randomTraffic(subject, simulator.layout, launch.seed);
  return withSession(simulator, launch, async (session) => {
    const run = await Run.start(simulator.layout, packer, session, launch.seed);
    const outcome = await run.complete(cycles, onProgress);
    // A replay ends where its failure was, which may be before the stimulus moves.
    const idle = replayed ? undefined : idleFailure(packer.activity, outcome.cycles);
    const unchangedInputs = packer.activity.unchanged;
    return { ...outcome, failure: outcome.failure ?? idle, coverPoints, unchangedInputs };
  });
}

function checkOptions({ cycles = 1, seed = 0, coverage, simulator }: RunOptions): void {
  if (!Number.isSafeInteger(cycles) || cycles < 1) {
    throw new InputError(`cycles must be a whole number of at least 1, not ${cycles}`);
  }
  if (!Number.isInteger(seed) || seed < 0 || seed > LARGEST_SEED) {
    throw new InputError(`seed must be a whole number from 0 to 2^48, not ${seed}`);
  }
  if (coverage && simulator === 'icarus') {
    throw new InputError('line and toggle coverage need Verilator, not Icarus');
  }
}

/** One run of a simulator that is already built. */
export async function verifyBuilt(
  subject: Subject,
  simulator: Simulator,
  options: RunOptions,
): Promise<VerifyResult> {
  const { seed = DEFAULT_SEED, timeoutSeconds } = options;
  const start = performance.now();
  const { ran, counters } = await withScratchPath(async (coverage) => {
    const ran = await drive(subject, simulator, options, {
      seed,
      timeoutSeconds,
      settings: { coverage },
    });
    if (options.simulator === 'icarus') return { ran };
    checkRoom(coverage);
    const expected = expectedCounters(subject, options.coverage);
    return {
      ran,
      counters: readCounters(simulator.tool, await readFile(coverage, 'utf8'), expected),
    };
  });
  const seconds = (performance.now() - start) / 1000;
  const { failure, history, cycles, trace, system, unchangedInputs } = ran;
  const coverPoints = [
    ...ran.coverPoints,
    ...(counters ? designCoverPoints(subject.design, counters) : []),
  ];
  const seededCycles = trace ? undefined : Math.max(cycles, 1);
  const diagnosis =
    failure && failure.kind !== 'idle' && options.diagnose !== false
      ? await diagnose(subject, simulator, { failure, history }, { ...options, seed }, seededCycles)
      : undefined;
  return {
    name: subject.block.name,
    ok: !failure,
    seed,
    cycles,
    seconds,
    coverage: tally(coverPoints),
    coverPoints,
    codeCoverage: counters && options.coverage ? codeCoverage(counters) : undefined,
    unchangedInputs,
    trace,
    system,
    failure,
    diagnosis,
  };
}

/**
 * Holds a block's RTL to its model: every output, in every cycle, from a random power-up state.
 * A failed check is in the result. Bad input throws an InputError, and a tool's fault a ToolError.
 */
export async function verifyBlock<P, I extends PortValues<I>, O extends PortValues<O>>(
  block: Draft<P, I, O>,
  options: VerifyOptions<P> = {},
): Promise<VerifyResult> {
  checkOptions(options);
  const subject = await prepareSubject(block as unknown as AnyDraft, options.params, options.rtl);
  options.onStage?.('building the simulator');
  return verifyBuilt(subject, await buildSimulator(subject.rtl, options), options);
}
