import { expect, test } from 'vitest';
import { compileMarked } from '../../support/types.js';

const SOURCE = `
import { firstOf, input, module, mux, oneHotMux, output, pack, streamIn, unpack } from 'mmugen/hdl';
const child = module('child', { req: streamIn({ vpn: 8 }), y: output({ a: 8 }) }, (m, io) => {
  const state = m.stateMachine('state', ['idle', 'busy']);
  m.assign(io.y, { a: io.req.payload.vpn });
  m.assign(io.y.a, io.req.payload.vnp); // refused
  m.assign(io.y, { b: io.req.payload.vpn }); // refused
  m.regs({ count: 8 }, { cuont: 0 }); // refused
  state.goto('bsuy'); // refused
});
module('parent', { go: input(1) }, (m, io) => {
  const inner = m.instance('inner', child);
  m.assign(inner.req.valid, io.go);
  m.assign(inner.rqe.valid, io.go); // refused
});
const entries = Array.from({ length: 4 }, () => ({ valid: 1, keys: [8, 8] }));
module('arrays', { pair: input([8, { tag: 4 }]), ways: output(entries) }, (m, io) => {
  const [byte, { tag }] = io.pair;
  const { held } = m.regs({ held: entries }, { held: [0, { valid: 1 }, undefined, { keys: [1, 2] }] });
  held.forEach((entry) => m.next(entry, { valid: tag.any(), keys: [byte, 0] }));
  m.assign(io.ways, mux(1, 0, unpack(entries, pack(entries, held))));
  firstOf([[1, 3], [tag.any(), byte]], 0).add(oneHotMux(1, [byte, 7])).add(mux(0, 3, byte));
  m.memory('words', { depth: 2, data: held, enable: 1, write: 0, address: 0 })[0].keys[1].neg();
  io.pair[1].tga; // refused
  io.pair[2]; // refused
  held[0].vaild; // refused
  m.regs({ held: entries }, { held: [{ vaild: 1 }] }); // refused
  m.assign(io.ways, [{ valid: 1 }]); // refused
  mux(1, 3, 4); // refused
});
`;

test('a misspelt port, field, register or state does not compile, in arrays too', async () => {
  const { refused, marked } = await compileMarked(SOURCE);
  expect(refused).toEqual(marked);
});
