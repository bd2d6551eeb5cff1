import { expect, test } from 'vitest';
import { compileMarked } from '../../support/types.js';

const SOURCE = `
import { input, module, output, streamIn } from 'mmugen/hdl';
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
`;

test('a misspelt port, field, register or state does not compile', async () => {
  const { refused, marked } = await compileMarked(SOURCE);
  expect(refused).toEqual(marked);
});
