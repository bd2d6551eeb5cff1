import { expect, test } from 'vitest';
import { AnchorMmuOp } from '../../../refmodel/blocks/anchor-mmu/ports.js';
import { Access, MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { ALL_PERMS } from '../../../refmodel/formats/page-table.js';
import { AnchorMmuModel, anchorMmuSchema, resolveParams } from '../../../refmodel/index.js';
import { SOURCES } from '../../../refmodel/params/mmu.js';

const [PRESENT, USER, LARGE, GLOBAL] = [3n, 4n, 0x80n, 0x100n];
const entry = (frame: number, flags = 0n) => (BigInt(frame) << 12n) | PRESENT | flags;
const mark = (pages: number) => BigInt(pages - 1) << 52n;

/**
 * anchor-mmu with privilege, in ASID 1. Tables 1 to 4 lead one to the next, and page n is in frame
 * 0x500 + n, with `flags`. The host's tables, from 8, map 1 GB to itself, as a kernel page.
 */
function mmu(flags: bigint, { d = 1, virtualized = false, entries = {} } = {}) {
  const params = resolveParams(anchorMmuSchema, { virtualized });
  const model = new AnchorMmuModel({ ...params, privilege: true });
  const { inputs, outputs } = model;
  const read = (table: number, index: number): bigint => {
    if (table >= 8) return table === 8 ? entry(9) : entry(0, LARGE);
    return table < 4 ? entry(table + 1, USER) : entry(0x500 + index, flags);
  };
  const transfer = (offer: object) => {
    Object.assign(inputs, offer, { rspReady: 1, memReqReady: 1 });
    let answer: typeof outputs;
    for (let cycle = 0; cycle < 200; cycle++) {
      model.step();
      inputs.reqValid = inputs.cmdValid = 0;
      inputs.memRspValid = outputs.memReqValid;
      const line = new BigUint64Array(inputs.memRspData.buffer);
      for (let n = 0; n < 8 * outputs.memReqValid; n++) {
        const [table, index] = [outputs.memReqLine >> 6, (outputs.memReqLine % 64) * 8 + n];
        line[n] = entries[`${table}.${index}`] ?? read(table, index);
      }
      if (outputs.rspValid) answer = { ...outputs };
    }
    return answer;
  };
  const context = { cmdAsid: 1, cmdRoot: 1, cmdHostRoot: 8, cmdDistance: d - 1 };
  const command = (op: keyof typeof AnchorMmuOp, fields = {}) =>
    transfer({ cmdValid: 1, cmdOp: AnchorMmuOp[op], ...context, ...fields });
  const ask = (reqVpn: number, fields = {}) => transfer({ reqValid: 1, reqVpn, ...fields });
  command('switchContext');
  return {
    command,
    ask,
    sources: (...vpns: number[]) => vpns.map((n) => SOURCES[ask(n).rspSource]),
  };
}

const { ok, denied } = MmuStatus;

test.each([
  ['a user, a user page', USER, { reqUser: 1, reqAccess: Access.execute }, {}, ok],
  ['a user, a kernel page', 0n, { reqUser: 1, reqSum: 1 }, {}, denied],
  [
    'a user, under a kernel pointer',
    USER,
    { reqUser: 1 },
    { entries: { '2.0': entry(3) } },
    denied,
  ],
  ["a user, over the host's kernel page", USER, { reqUser: 1 }, { virtualized: true }, ok],
  ['the kernel, its own page', 0n, { reqAccess: Access.execute }, {}, ok],
  ['the kernel, a user page', USER, {}, {}, denied],
  ['the kernel with sum', USER, { reqSum: 1, reqAccess: Access.write }, {}, ok],
  ['the kernel executing with sum', USER, { reqSum: 1, reqAccess: Access.execute }, {}, denied],
])('%s', (_, flags, request, options, rspStatus) => {
  const { ask } = mmu(flags, options);
  const answer = { rspStatus, rspPpn: rspStatus === ok ? 0x507 : 0, rspPerm: ALL_PERMS };
  expect([ask(7, request), ask(7, request)]).toMatchObject([answer, answer]);
});

test("a global page outlives flushAsid, but not another ASID's invalidatePage", () => {
  const { command, sources } = mmu(GLOBAL);
  sources(7);
  command('flushAsid');
  command('switchContext', { cmdAsid: 2 });
  expect(sources(7, 7)).toEqual(['l2', 'l1']);
  command('invalidatePage', { cmdAsid: 3, cmdVpn: 7 });
  expect(sources(7)).toEqual(['walk']);
});

test("a guest's page is never global", () => {
  const { command, sources } = mmu(GLOBAL, { virtualized: true });
  sources(7);
  command('switchContext', { cmdAsid: 2 });
  expect(sources(7)).toEqual(['walk']);
});

test.each([
  [0n, 0n, 'anchor'],
  [GLOBAL, 0n, 'walk'],
  [0n, GLOBAL, 'walk'],
])('with %s in a page and %s in its anchor, the next is from the %s', (page, anchor, source) => {
  const { sources } = mmu(page, { d: 2, entries: { '4.0': entry(0x500, anchor | mark(4)) } });
  expect(sources(1, 2)).toEqual(['walk', source]);
});

test('after a walk to a 1 GB page, one invalidatePage removes everything', () => {
  const { command, sources } = mmu(0n, { entries: { '2.1': entry(2 ** 18, LARGE) } });
  sources(7, 2 ** 18);
  command('invalidatePage', { cmdVpn: 2 ** 18 + 5000 });
  expect(sources(7)).toEqual(['walk']);
  command('invalidatePage', { cmdVpn: 9 });
  expect(sources(7, 2 ** 18)).toEqual(['l1', 'walk']);
});

test('one invalidatePage removes every piece of a 2 MB page that an anchor gave', () => {
  const entries = { '3.0': entry(0x400, LARGE | mark(1024)), '3.1': entry(0x600, LARGE) };
  const { command, sources } = mmu(0n, { d: 10, entries });
  expect(sources(0, 600)).toEqual(['walk', 'anchor']);
  command('invalidatePage', { cmdVpn: 512 });
  expect(sources(600)).toEqual(['walk']);
});
