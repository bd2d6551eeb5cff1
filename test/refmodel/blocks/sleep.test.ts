import { expect, test } from 'vitest';
import {
  AnchorMmuModel,
  anchorMmuSchema,
  HybridMmuModel,
  hybridMmuSchema,
  Random,
  resolveParams,
} from '../../../refmodel/index.js';

/** Every flag in a model by which a part skips its cycles, with the object that has it. */
function sleepFlags(part: object, seen = new Set()) {
  if (seen.has(part) || ArrayBuffer.isView(part)) return [];
  seen.add(part);
  return Object.entries(part).flatMap(([key, value]) => {
    if (/asleep$/i.test(key)) return [{ part, key, cycles: 0 }];
    return typeof value === 'object' ? sleepFlags(value, seen) : [];
  });
}

const anchorMmu = (settings) => new AnchorMmuModel(resolveParams(anchorMmuSchema, settings));
const hybridMmu = (settings) =>
  new HybridMmuModel(resolveParams(hybridMmuSchema, { bits: 64, ...settings }));

test.each([
  ['anchor-mmu', () => anchorMmu({ entries: 32 })],
  ['hybrid-mmu', () => hybridMmu({ counters: true })],
  ['a virtualized hybrid-mmu', () => hybridMmu({ virtualized: true, delayed: 'tlb', entries: 32 })],
])('%s gives the same outputs if its idle parts never sleep', (_, create) => {
  const [model, awake] = [create(), create()];
  const [flags, awakeFlags] = [model, awake].map((each) => sleepFlags(each));
  const random = new Random(1);
  const oneIn = (n: number) => +(random.below(n) === 0);
  let answers = 0;
  for (let cycle = 0; cycle < 10_000; cycle++) {
    const inputs = {
      reqValid: oneIn(20),
      reqVpn: random.below(64),
      rspReady: oneIn(2),
      delayedReqValid: oneIn(40),
      delayedReqVpn: random.below(64),
      delayedRspReady: oneIn(2),
      cmdValid: oneIn(15),
      cmdOp: random.below(8),
      cmdHost: oneIn(2),
      cmdVpn: random.below(64),
      memReqReady: oneIn(2),
      memRspValid: oneIn(2),
      memRspError: oneIn(50),
    };
    for (const { part, key } of awakeFlags) part[key] = false;
    for (const flag of flags) flag.cycles += +flag.part[flag.key];
    for (const each of [model, awake]) {
      // Each entry is present, and leads to frame 1.
      Object.assign(each.inputs, inputs).memRspData.fill(0);
      for (let word = 0; word < 16; word += 2) each.inputs.memRspData[word] = 0x1003;
      each.step();
    }
    expect(`${cycle}: ${Object.values(model.outputs)}`).toBe(
      `${cycle}: ${Object.values(awake.outputs)}`,
    );
    answers += model.outputs.rspValid & inputs.rspReady;
    if (oneIn(1000)) for (const each of [model, awake]) each.reset();
  }
  expect(answers).toBeGreaterThan(50);
  expect(Math.min(...flags.map(({ cycles }) => cycles), 10_000)).toSatisfy(
    (cycles: number) => cycles > 100 && cycles < 10_000,
  );
});
