import { expect, test } from 'vitest';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { AnchorMmuOp } from '../../../refmodel/blocks/anchor-mmu/ports.js';
import { AnchorMmuModel } from '../../../refmodel/blocks/anchor-mmu.js';
import { type MemoryPort, newMemoryPort } from '../../../refmodel/blocks/memory-ports.js';
import { MmuStatus, Source } from '../../../refmodel/blocks/mmu-ports.js';
import { Translator } from '../../../refmodel/blocks/paging/translator.js';
import { EntryType, type PageTableFormat } from '../../../refmodel/formats/page-table.js';
import { anchorMmuSchema } from '../../../refmodel/params/anchor-mmu.js';

/** After a cycle, plays a memory that answers at once with `entry(table, index)`. */
function serve({ inputs, outputs }: MemoryPort, entry: (table: number, index: number) => bigint) {
  inputs.memReqReady = 1;
  inputs.memRspValid = outputs.memReqValid;
  const line = outputs.memReqLine;
  const entries = new BigUint64Array(inputs.memRspData.buffer);
  for (let n = 0; n < 8; n++) entries[n] = entry(line >> 6, (line % 64) * 8 + n);
}

// Bits 52 to 62 hold 0x423. As a code that is 35, a run of 96, under a protection key of 8.
test.each([
  [undefined, 7, 128],
  ['split', 7, 128],
  ['word', 7, 96],
  ['word', 6, 64],
] as const)('anchorFormat %s at d = %i makes an anchor of %i pages', (anchorFormat, d, pages) => {
  const model = new AnchorMmuModel({ ...resolveParams(anchorMmuSchema, {}), anchorFormat });
  const { inputs, outputs } = model;
  // Tables 1 to 4 lead one to the next, and page n is in frame 0x500 + n.
  const entry = (table: number, index: number) => {
    if (table < 4) return BigInt(((table + 1) << 12) | 3);
    return BigInt(((0x500 + index) << 12) | 3) | (index === 0 ? 0x423n << 52n : 0n);
  };
  const transfer = (offer: object) => {
    Object.assign(inputs, offer, { rspReady: 1 });
    let answer: number[] | undefined;
    for (let cycle = 0; cycle < 80; cycle++) {
      model.step();
      serve(model, entry);
      inputs.reqValid = inputs.cmdValid = 0;
      if (outputs.rspValid) answer = [outputs.rspSource, outputs.rspPpn];
    }
    return answer;
  };
  transfer({ cmdValid: 1, cmdOp: AnchorMmuOp.switchContext, cmdRoot: 1, cmdDistance: d - 1 });
  expect([1, pages - 1, pages].map((reqVpn) => transfer({ reqValid: 1, reqVpn }))).toEqual([
    [Source.walk, 0x501],
    [Source.anchor, 0x500 + pages - 1],
    [Source.walk, 0x500 + pages],
  ]);
});

test("a translator follows a format that has none of x86's bits, and keeps its attributes", () => {
  const format = {
    levels: 2,
    decode({ low, high }, level, into) {
      into.type = level === 0 ? EntryType.leaf : EntryType.pointer;
      into.frame = high;
      into.attributes = low;
    },
  } as PageTableFormat;
  // The root allows reading and executing, and the leaf has write, execute and two further bits.
  const entry = (table: number, index: number) =>
    table === 0 ? (BigInt(index) << 32n) | 0b101n : (BigInt(table * 1000 + index) << 32n) | 0x4en;
  const port = newMemoryPort();
  const params = resolveParams(anchorMmuSchema, { anchors: false });
  const translator = new Translator(params, format, port);
  const answers = [];
  for (let cycle = 0; cycle < 30; cycle++) {
    if (translator.idle) translator.acceptRequest(0, 7 * 512 + 9);
    if (translator.rspValid) {
      answers.push({ ...translator.answer });
      translator.takeAnswer();
    }
    translator.step();
    serve(port, entry);
  }
  const page = { status: MmuStatus.ok, ppn: 7009, attributes: 0x4c, large: false };
  expect(answers.slice(0, 2)).toEqual([
    { ...page, source: Source.walk },
    { ...page, source: Source.l2 },
  ]);
});
