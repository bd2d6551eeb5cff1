import { afterEach, expect, test, vi } from 'vitest';
import { block } from '../../../../cosim/benches/riscv-mmu.js';
import { RiscvOp } from '../../../../refmodel/blocks/riscv-mmu/ports.js';
import { AddressMap } from '../../../../refmodel/os/address-map.js';
import { RiscvPolicy } from '../../../../refmodel/os/policies/riscv.js';
import { change, type Fault, runFaulty } from '../../../support/faulty.js';

const CYCLES = 300_000;
const WRONG_ANSWER = /gave .*, where the mapping gives/;

afterEach(() => vi.restoreAllMocks());

test('the checks catch an OS that takes a global page for a private one', () => {
  vi.spyOn(RiscvPolicy.prototype, 'isGlobal').mockReturnValue(false);
  expect(() => runFaulty(block, {}, CYCLES)).toThrow(WRONG_ANSWER);
});

test('the checks catch an OS whose anchors reach one page too far', () => {
  const { contiguousEnd } = AddressMap.prototype;
  vi.spyOn(AddressMap.prototype, 'contiguousEnd').mockImplementation(function (
    this: AddressMap,
    vpn,
  ) {
    return contiguousEnd.call(this, vpn) + 1;
  });
  expect(() => runFaulty(block, {}, CYCLES)).toThrow(WRONG_ANSWER);
});

const treats = (op: number, as: number) => change('cmdOp', (p) => (p.cmdOp === op ? as : p.cmdOp));
const { invalidatePage, invalidatePageAll, flushAsid, flushAll } = RiscvOp;

test.each<[string, Fault, RegExp]>([
  ['ignores SUM', { sees: change('dataReqSum', () => 1) }, WRONG_ANSWER],
  ['ignores MXR', { sees: change('dataReqMxr', () => 0) }, WRONG_ANSWER],
  ['takes a store for a load', { sees: change('dataReqWrite', () => 0) }, WRONG_ANSWER],
  ['gives no memory type', { gives: change('fetchRspType', () => 0) }, WRONG_ANSWER],
  ['ignores the ASID', { sees: change('cmdAsid', () => 0) }, /mapping|do not name/],
  ['fences the wrong page', { sees: change('cmdVpn', () => 0) }, WRONG_ANSWER],
  ['spares global pages', { sees: treats(invalidatePageAll, invalidatePage) }, WRONG_ANSWER],
  ['flushes all for one ASID', { sees: treats(flushAsid, flushAll) }, /do not name it/],
  ['ignores bus errors', { sees: change('memRspError', () => 0) }, /where its walk met a bus/],
  [
    'ignores RLAST',
    { settings: { axi: true }, sees: change('axiRLast', () => 1) },
    /where its walk met a bus/,
  ],
  [
    'translates in machine mode',
    { sees: change('fetchReqPriv', (p) => p.fetchReqPriv & 1) },
    /where nothing is translated/,
  ],
  ['never wakes a port', { gives: change('dataWakeValid', () => 0) }, /gets no wake/],
  ['drops a request', { sees: change('fetchReqValid', () => 0) }, /gives no answer/],
  ['takes no command', { gives: change('cmdReady', () => 0) }, /accepts nothing/],
  [
    'miscounts',
    { settings: { counters: true }, gives: change('countReads', () => 0) },
    /the counter countReads is 0/,
  ],
])('the checks catch an MMU that %s', (_, fault, complaint) => {
  expect(() => runFaulty(block, fault, CYCLES)).toThrow(complaint);
});

test('the checks catch an MMU that makes no progress, as its fetch L1 TLB holds one page', () => {
  const model = (params) => block.model({ ...params, fetchEntries: 1 });
  expect(() => runFaulty({ ...block, model }, {}, CYCLES)).toThrow(/does not complete/);
});

test('a sound model passes, and its traffic is told in words', () => {
  const told = runFaulty(block, { settings: { axi: true } }, 20_000).join('\n');
  expect(told).toMatch(/^data answer: ok, frame 0x\w+$/m);
  expect(told).toMatch(/^fetch wake: walk$/m);
  expect(told).toMatch(/^switchContext: sv48, ASID 0x\w+, root 0x\w+/m);
  expect(told).toMatch(/^user store of page 0x\w+, SUM, MXR$/m);
  expect(told).toMatch(/^AXI read of word 0x\w+$/m);
  expect(told).not.toMatch(/undefined|NaN/);
});
