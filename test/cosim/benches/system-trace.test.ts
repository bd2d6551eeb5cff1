import { beforeAll, describe, expect, test } from 'vitest';
import { buildSimulator, prepareSubject } from '../../../cosim/engine/subject.js';
import { type VerifyResult, verifyBuilt } from '../../../cosim/engine/verify.js';
import { builtInBlock } from '../../../cosim/registry.js';
import { handMade, replayOf, shortRecording, withoutFences } from '../../support/system-traces.js';

describe.each([
  { name: 'riscv-mmu', params: {}, paging: 'sv48', recorded: 'sv39' },
  { name: 'anchor-mmu', params: { privilege: true }, paging: 'x86-48', recorded: 'x86-48' },
] as const)('$name', ({ name, params, paging, recorded }) => {
  const { map, text } = handMade(paging);
  let replay: (trace: string, logDistance?: number) => Promise<VerifyResult>;
  beforeAll(async () => {
    const subject = await prepareSubject(await builtInBlock(name), params);
    const simulator = await buildSimulator(subject.rtl);
    replay = async (trace, logDistance) =>
      verifyBuilt(subject, simulator, {
        system: await replayOf(trace, logDistance),
        diagnose: false,
      });
  }, 300_000);

  /** A walk, and hits for as long as its anchor takes to arrive. */
  const warm = Array(20).fill('r u 20000 500000');

  test('a trace worked by hand gives its counts', async () => {
    const { failure, system } = await replay(
      text(
        ...warm,
        'x u 21abc 501abc', // under the anchor
        'w u 21000 fault',
        'r s 21000 fault',
        'r S 21000 501000',
        'x S 21000 fault',
        'r u 21000 501000',
        map(0x21, 0x501, true), // ends the run, and has no fence
        'w u 21008 501008', // refused, and then walked
        'r u 40000 fault', // walked
      ),
    );
    expect(failure).toBeUndefined();
    expect(system).toMatchObject({ accesses: 28, faults: 4, retries: 1, walks: 3 });
    expect(system).toMatchObject({ stores: 8, anchorStores: 3 + 1 });
    // RISC-V's two ports each ask the L2.
    expect(system.anchorHits).toBe(name === 'riscv-mmu' ? 2 : 1);
  });

  test('the distance limits the runs', async () => {
    const { system } = await replay(text(...warm, 'r u 22000 502000'), 1);
    expect(system).toMatchObject({ walks: 2, anchorHits: 0, anchorStores: 2 });
  });

  test.each([
    ['22000 1', true],
    ['22000 *', true],
    ['* 1', true],
    ['* *', true],
    ['22000 2', false],
    ['40000 *', false],
  ])('after a page moves, `fence %s` from another process is enough: %s', async (fence, enough) => {
    const move = ['switch 2 1000', map(0x22, 0x900), `fence ${fence}`, 'switch 1 1000'];
    const { failure } = await replay(text(...warm, ...move, 'r u 22010 900010'));
    const stale =
      'line 35, a user read of 0x22010, gave 0x502010 from anchor, where the trace has 0x900010';
    expect(failure?.message).toBe(enough ? undefined : stale);
  });

  test.each([
    [['r u 20000 fault'], /gave 0x500000 from walk, where the trace has a fault/, 0],
    [['w u 20000 500000'], /from walk, where the trace has 0x500000/, 0],
    [[...warm, 'w u 20000 500000'], /from walk on its retry, where the trace has 0x500000/, 1],
  ])('only a refusal from a TLB is asked again, and only once: %#', async (lines, why, retries) => {
    const { failure, system } = await replay(text(...lines));
    expect(failure).toMatchObject({ kind: 'check', message: expect.stringMatching(why) });
    expect(system.retries).toBe(retries);
  });

  test("the start of Linux's run passes with anchors hit, and fails without its fences", async () => {
    const start = await shortRecording(recorded);
    const { failure, system } = await replay(start);
    expect(failure).toBeUndefined();
    expect(system.accesses).toBe(start.match(/^[rwx] /gm).length);
    expect(system.faults).toBe(start.match(/fault/g).length);
    expect(system.anchorHits).toBeGreaterThan(100);
    expect((await replay(withoutFences(start))).failure?.message).toMatch(/where the trace has/);
  });
});
