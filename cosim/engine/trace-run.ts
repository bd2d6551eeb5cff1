import { InputError } from '../../refmodel/params/errors.js';
import { Random } from '../../refmodel/random.js';
import type { AccessBatch } from '../../refmodel/workload/access.js';
import type { Mapping } from '../../refmodel/workload/mapping.js';
import type { AccessResult, TraceStimulus } from '../stimulus.js';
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

export interface TraceOutcome extends Outcome {
  readonly accesses: number;
  readonly statistics: Record<string, number>;
}

/** Far more than it takes to set a block up, and still only a second or two. */
const PATIENCE_CYCLES = 4_000_000;

/** The accesses whose results the simulator, which runs behind, has yet to return. */
class OpenAccesses {
  private readonly batches: Pick<AccessBatch, 'vpn' | 'offset' | 'write'>[] = [];
  private next = 0;

  push({ count, vpn, offset, write }: AccessBatch): void {
    this.batches.push({
      vpn: vpn.slice(0, count),
      offset: offset.slice(0, count),
      write: write.slice(0, count),
    });
  }

  settle(sink: ResultSink, read: (write: boolean) => AccessResult): void {
    const { vpn, offset, write } = this.batches[0];
    sink.add(vpn[this.next], offset[this.next], read(write[this.next] === 1));
    if (++this.next < vpn.length) return;
    this.batches.shift();
    this.next = 0;
  }
}

/** Runs until the stimulus is idle. `answers` counts its calls of `answered`. */
async function drain(
  run: Run,
  stimulus: TraceStimulus<Ports, Ports>,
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

/** Drives a trace's accesses through the model and the RTL. */
export function runTrace(
  { block, params }: Subject,
  simulator: Simulator,
  { batches, mapping, asid, results }: TraceInput,
  options: LaunchOptions,
  onProgress?: (cycles: number) => void,
): Promise<TraceOutcome> {
  const bench = block.trace;
  if (!bench) throw new InputError(`${block.name} cannot translate a trace`);
  const { layout } = simulator;
  let accesses = 0;
  let answers = 0;
  const answered = (): void => {
    pacing.echo = results !== undefined && answers < accesses;
    answers++;
  };
  const stimulus = bench.stimulus(params, {
    random: new Random(options.seed),
    ports: widthsOf(layout),
    mapping,
    asid,
    answered,
  });
  const pacing = { echo: false, source: stimulus };
  const model = block.model(params);
  const packer = createPacker(layout, model, stimulus, pacing);

  const open = new OpenAccesses();
  const rtlOutputs = structuredClone(model.outputs);
  const read = (write: boolean): AccessResult => bench.result(rtlOutputs, write);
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
      if (batch.count === 0) continue;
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
