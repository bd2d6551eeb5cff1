import { expect, it } from 'vitest';
import type { TraceInput } from '../../../cosim/engine/trace-run.js';
import { verifyBlock } from '../../../cosim/engine/verify.js';
import { InputError } from '../../../refmodel/base/errors.js';
import type { AccessBatch } from '../../../refmodel/workload/access.js';
import { MappingBuilder } from '../../../refmodel/workload/mapping.js';
import { type AdderBlock, adder } from './blocks.js';

const mapping = new MappingBuilder().add({ vpn: 4096, ppn: 2 ** 36, pages: 100_000 }).build();

/** Consecutive pages, every seventh a store, in arrays that are reused as a reader's are. */
function* batches(counts: number[]): Generator<AccessBatch> {
  const columns = {
    vpn: new Float64Array(9000),
    offset: new Uint16Array(9000),
    write: new Uint8Array(9000),
  };
  let next = 0;
  for (const count of counts) {
    for (let i = 0; i < count; i++, next++) {
      columns.vpn[i] = 4096 + next;
      columns.offset[i] = next % 4096;
      columns.write[i] = Number(next % 7 === 0);
    }
    yield { count, instructions: 0, ...columns };
  }
}

const run = (block: AdderBlock, counts: number[], more: Partial<TraceInput> = {}, options = {}) =>
  verifyBlock(block, {
    ...{ quick: true, diagnose: false, ...options },
    trace: { batches: batches(counts), mapping, asid: 0, ...more },
  });

it.each([
  ['verilator', [9000, 0, 1, 9000, 5]],
  ['icarus', [300, 1]],
])("gives every access's result in order: %s", async (simulator, counts) => {
  const rows: unknown[] = [];
  const results = { add: (...row: unknown[]) => void rows.push(row), flush() {} };
  const total = counts.reduce((a, b) => a + b);
  const result = await run(adder, counts, { results }, { simulator });
  expect(result).toMatchObject({ ok: true, trace: { accesses: total } });
  expect(rows).toEqual(
    Array.from({ length: total }, (_, i) => [
      4096 + i,
      i % 4096,
      i % 7 === 0 ? 'fault' : 2 ** 36 + i,
    ]),
  );
});

it('refuses a trace with no access', async () => {
  await expect(run(adder, [0])).rejects.toThrow(new InputError('the trace has no data access'));
});

const deaf = (idle: boolean): AdderBlock => ({
  ...adder,
  trace: {
    stimulus: () => ({ idle, feed() {}, drive: () => false, statistics: () => ({}) }),
    result: () => 0,
  },
});

it('fails a run that makes no progress', async () => {
  const { failure } = await run(deaf(false), [1], {}, { quick: false });
  expect(failure).toMatchObject({
    kind: 'check',
    message: expect.stringContaining('had no answer'),
  });
});

it('fails a run that drops accesses', async () => {
  expect((await run(deaf(true), [3])).failure?.message).toBe('3 accesses had 0 answers');
});
