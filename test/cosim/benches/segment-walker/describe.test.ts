import { expect, test } from 'vitest';
import { describeCycle } from '../../../../cosim/benches/segment-walker/describe.js';
import { resolveParams } from '../../../../refmodel/base/schema.js';
import { WalkerInputs, WalkerOutputs } from '../../../../refmodel/blocks/segment-walker/ports.js';
import { segmentWalkerSchema } from '../../../../refmodel/params/segment-walker.js';

test("a cycle's transactions read as words", () => {
  const params = resolveParams(segmentWalkerSchema);
  const inputs = Object.assign(new WalkerInputs(), {
    reqValid: 1,
    reqAsid: 2,
    reqVpn: 0x1f,
    rspReady: 1,
    flushCache: 1,
  });
  const outputs = Object.assign(new WalkerOutputs(), {
    reqReady: 1,
    rspValid: 1,
    rspStatus: 1,
    rspPpn: 0xab,
    rspPerm: 5,
  });
  expect(describeCycle(params, inputs, outputs)).toEqual([
    'answer: cacheHit, frame 0xab r-x',
    'request for page 0x1f of ASID 0x2',
    'segment cache flushed',
  ]);
  expect(describeCycle(params, new WalkerInputs(), new WalkerOutputs())).toEqual([]);
});
