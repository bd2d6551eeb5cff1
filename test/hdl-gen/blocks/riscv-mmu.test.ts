import { expect, test } from 'vitest';
import { riscvMmu } from '../../../hdl-gen/blocks/riscv-mmu.js';
import { elaborate, emitDesign, estimateDesign } from '../../../hdl-gen/index.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { RiscvOp, RiscvStatus } from '../../../refmodel/blocks/riscv-mmu/ports.js';
import { RiscvMmuModel } from '../../../refmodel/blocks/riscv-mmu.js';
import { riscvMmuSchema, SatpMode } from '../../../refmodel/params/riscv-mmu.js';
import { expectCleanFiles } from '../../support/rtl-tools.js';

const build = (settings: Record<string, unknown>) =>
  riscvMmu(resolveParams(riscvMmuSchema, settings));

const SMALLEST = {
  ...{ vaBits: 39, paBits: 32, asidBits: 1, fetchEntries: 2, dataEntries: 2, entries: 1, ways: 1 },
  ...{ anchors: false, walkCache: 0, napot: false, pbmt: false, counters: false },
};
const ODD = {
  ...{ vaBits: 57, paBits: 48, asidBits: 5, fetchEntries: 3, dataEntries: 7, entries: 12, ways: 3 },
  ...{ walkCache: 3, axi: true, axiIdBits: 1, axiId: 1, replacement: 'plru', counters: true },
};

test.each([
  ['the smallest', SMALLEST],
  ['the smallest with anchors', { ...SMALLEST, anchors: true, walkCache: 1, paBits: 56 }],
  ['an odd one', ODD],
  ['an odd one without anchors', { ...ODD, vaBits: 48, paBits: 39, anchors: false, pbmt: false }],
])('%s is read by every tool without a word', (_, settings) =>
  expectCleanFiles(emitDesign(elaborate(build(settings))), 'riscv_mmu'),
);

test.each([false, true])('every port has a description, with axi=%s', (axi) => {
  const { ports } = build({ ...ODD, axi }).graph;
  const heads = (at: number) => ports[at].description && ports[at].group !== ports[at - 1]?.group;
  const silent = ports.filter(({ note, members }, at) => !note && !members && !heads(at));
  expect(silent.map(({ key }) => key)).toEqual([]);
});

/** Sv39 tables by word address: pages 0 to 5, the first four under one anchor, and a 2 MB page. */
const LEAF = 0xcf;
const TABLES = new Map([
  [0, [(1 << 10) | 1, 0]],
  [512, [(2 << 10) | 1, 0]],
  [513, [(512 << 10) | LEAF, 0]],
  ...[0, 1, 2, 3, 4, 5].map((page) => [1024 + page, [((16 + page) << 10) | LEAF, 0]] as const),
]);

/** The cycles that each access takes, if it is repeated until it is ok. The model stands for the RTL. */
function latencies(anchors: boolean, accesses: ['fetch' | 'data', number][]) {
  const model = new RiscvMmuModel(resolveParams(riscvMmuSchema, { vaBits: 39, anchors }));
  const { inputs, outputs } = model;
  const step = () => {
    model.step();
    if (outputs.memRspReady) inputs.memRspValid = 0;
    if (!outputs.memReqValid) return;
    inputs.memRspData.set(TABLES.get(outputs.memReqWord));
    if (anchors && outputs.memReqWord === 1024) inputs.memRspData[1] = 3 << 22;
    inputs.memRspValid = 1;
  };
  const context = { cmdOp: RiscvOp.switchContext, cmdMode: SatpMode.sv39 };
  Object.assign(inputs, context, { cmdValid: 1, memReqReady: 1, fetchReqPriv: 1, dataReqPriv: 1 });
  if (anchors) Object.assign(inputs, { cmdAnchors: 1, cmdDistance: 1 });
  step();
  inputs.cmdValid = 0;
  return accesses.map(([side, vpn]) => {
    Object.assign(inputs, { fetchReqValid: 0, dataReqValid: 0 });
    for (let idle = 0; idle < 30; idle++) step();
    Object.assign(inputs, { [`${side}ReqValid`]: 1, [`${side}ReqVpn`]: vpn });
    step();
    for (let cycles = 1; cycles < 50; cycles++) {
      step();
      if (outputs[`${side}RspStatus`] === RiscvStatus.ok) return cycles;
    }
    return undefined;
  });
}

test.each([true, false])(
  'the operations take the cycles that they state, anchors=%s',
  (anchors) => {
    const [walk, l1Hit, anchorHit, cachedWalk, , largeHit, , smallHit] = latencies(anchors, [
      ...[
        ['data', 1],
        ['data', 1],
        ['data', 2],
        ['data', 4],
      ],
      ...[
        ['data', 512],
        ['fetch', 512],
        ['data', 5],
        ['fetch', 5],
      ],
    ]);
    const { latencyCycles } = estimateDesign(
      elaborate(build({ ...SMALLEST, walkCache: 1, anchors })),
    );
    const hits = { l1Hit, smallHit, largeHit, ...(anchors && { anchorHit }) };
    expect(latencyCycles).toEqual({ ...hits, cachedWalk, walk });
  },
);
