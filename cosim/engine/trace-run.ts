import { InputError } from '../../refmodel/base/errors.js';
import { Random } from '../../refmodel/base/random.js';
import type { AccessBatch } from '../../refmodel/workload/access.js';
import type { Limits } from '../../refmodel/workload/limits.js';
import type { Mapping } from '../../refmodel/workload/mapping.js';
import type { Paging, SystemBatch } from '../../refmodel/workload/system-events.js';
import type { AccessResult, SystemCounts, TraceContext, TraceStimulus } from '../stimulus.js';
import { widthsOf } from './layout.js';
import { createPacker } from './packer.js';
import { type Ports, unpackRow } from './rows.js';
import { type Outcome, Run } from './run.js';
import { withSession } from './session.js';
import type { LaunchOptions, Simulator } from './simulator.js';
import type { Subject } from './subject.js';

/** Hears each access's result, in the trace's order, as the RTL's outputs gave it. */
export interface ResultSink {
  add(vpn: number, offset: number, result: AccessResult): void;
  /** Called between batches of cycles, and at the end. */
  flush(): void;
}

export interface TraceInput {
  readonly batches: AsyncIterable<AccessBatch> | Iterable<AccessBatch>;
  readonly mapping: Mapping;
  readonly asid: number;
  readonly results?: ResultSink;
}

export interface SystemInput {
  /** A `SystemTrace`. Naming that class would make the exported types need Node's. */
  readonly trace: { readonly paging: Paging; batches(limits?: Limits): AsyncIterable<SystemBatch> };
  /** The d at which the OS keeps anchors. */
  readonly logDistance: number;
  readonly results?: ResultSink;
}

export interface TraceOutcome<Counts = Record<string, number>> extends Outcome {
  readonly accesses: number;
  readonly statistics: Counts;
}

/** What the engine needs of a batch. */
type Accesses = Pick<AccessBatch, 'count' | 'vpn' | 'offset'> & { readonly write?: Uint8Array };

/** A trace of either kind, with the bench that plays it. */
interface Playback<Batch, Counts> {
  readonly batches: AsyncIterable<Batch> | Iterable<Batch>;
  readonly results: ResultSink | undefined;
  stimulus(
    context: Omit<TraceContext, 'mapping' | 'asid'>,
  ): TraceStimulus<Ports, Ports, Batch, Counts>;
  result(outputs: Ports, write: boolean): AccessResult;
}

/** Far more than it takes to set a block up, and still only a second or two. */
const PATIENCE_CYCLES = 4_000_000;

/** The accesses whose results the simulator, which runs behind, has yet to return. */
class OpenAccesses {
  private readonly batches: Omit<Accesses, 'count'>[] = [];
  private next = 0;

  push({ count, vpn, offset, write }: Accesses): void {
    if (count === 0) return;
    this.batches.push({
      vpn: vpn.slice(0, count),
      offset: offset.slice(0, count),
      write: write?.slice(0, count),
    });
  }

  settle(sink: ResultSink, read: (write: boolean) => AccessResult): void {
    const { vpn, offset, write } = this.batches[0];
    sink.add(vpn[this.next], offset[this.next], read(write?.[this.next] === 1));
    if (++this.next < vpn.length) return;
    this.batches.shift();
    this.next = 0;
  }
}

/** Runs until the stimulus is idle. `answers` counts its calls of `answered`. */
async function drain(
  run: Run,
  stimulus: { readonly idle: boolean },
  answers: () => number,
  afterStep: () => void,
): Promise<void> {
  let lastAnswer = run.cycles;
  while (!stimulus.idle && !run.over) {
    const before = answers();
    await run.step(Number.POSITIVE_INFINITY);
    afterStep();
    if (answers() > before) lastAnswer = run.cycles;
    else if (run.cycles - lastAnswer > PATIENCE_CYCLES) {
      run.refuse(`access ${before + 1} had no answer in ${PATIENCE_CYCLES} cycles`);
    }
  }
}

function play<Batch extends Accesses, Counts>(
  { block, params }: Subject,
  simulator: Simulator,
  playback: Playback<Batch, Counts>,
  options: LaunchOptions,
  onProgress?: (cycles: number) => void,
): Promise<TraceOutcome<Counts>> {
  const { batches, results } = playback;
  const { layout } = simulator;
  let accesses = 0;
  let answers = 0;
  const answered = (): void => {
    pacing.echo = results !== undefined && answers < accesses;
    answers++;
  };
  const stimulus = playback.stimulus({
    random: new Random(options.seed),
    ports: widthsOf(layout),
    answered,
  });
  const pacing = { echo: false, source: stimulus };
  const model = block.model(params);
  const packer = createPacker(layout, model, stimulus, pacing);

  const open = new OpenAccesses();
  const rtlOutputs = structuredClone(model.outputs);
  const read = (write: boolean): AccessResult => playback.result(rtlOutputs, write);
  const onEcho = (rows: Int32Array): void => {
    for (let at = 0; results && at < rows.length; at += layout.outputs.words) {
      unpackRow(layout.outputs, rows.subarray(at), rtlOutputs);
      open.settle(results, read);
    }
  };

  return withSession(simulator, { ...options, onEcho }, async (session) => {
    const run = await Run.start(layout, packer, session, options.seed);
    const afterStep = (): void => {
      onProgress?.(run.cycles);
      results?.flush();
    };
    await drain(run, stimulus, () => answers, afterStep);
    for await (const batch of batches) {
      if (run.over) break;
      accesses += batch.count;
      if (results) open.push(batch);
      stimulus.feed(batch);
      await drain(run, stimulus, () => answers, afterStep);
      if (answers !== accesses) run.refuse(`${accesses} accesses had ${answers} answers`);
    }
    const outcome = await run.finish();
    if (accesses === 0 && !outcome.failure) throw new InputError('the trace has no data access');
    results?.flush();
    return { ...outcome, accesses, statistics: stimulus.statistics() };
  });
}

async function* withAccesses(batches: TraceInput['batches']): AsyncIterable<AccessBatch> {
  for await (const batch of batches) if (batch.count > 0) yield batch;
}

/** Drives a trace's accesses through the model and the RTL. */
export function runTrace(
  subject: Subject,
  simulator: Simulator,
  { batches, mapping, asid, results }: TraceInput,
  options: LaunchOptions,
  onProgress?: (cycles: number) => void,
): Promise<TraceOutcome> {
  const { block, params } = subject;
  const bench = block.trace;
  if (!bench) throw new InputError(`${block.name} cannot translate a trace`);
  const playback: Playback<AccessBatch, Record<string, number>> = {
    batches: withAccesses(batches),
    results,
    stimulus: (context) => bench.stimulus(params, { ...context, mapping, asid }),
    result: (outputs, write) => bench.result(outputs, write),
  };
  return play(subject, simulator, playback, options, onProgress);
}

/** Drives a kernel's stores, commands and accesses through the model and the RTL. */
export function runSystemTrace(
  subject: Subject,
  simulator: Simulator,
  { trace, logDistance, results }: SystemInput,
  options: LaunchOptions,
  onProgress?: (cycles: number) => void,
): Promise<TraceOutcome<SystemCounts>> {
  const { block, params } = subject;
  const bench = block.system;
  if (!bench) throw new InputError(`${block.name} cannot replay a system trace`);
  const { paging } = trace;
  const playback: Playback<SystemBatch, SystemCounts> = {
    batches: trace.batches(bench.limits(params)),
    results,
    stimulus: (context) => bench.stimulus(params, { ...context, paging, logDistance }),
    result: (outputs) => bench.result(outputs),
  };
  return play(subject, simulator, playback, options, onProgress);
}
