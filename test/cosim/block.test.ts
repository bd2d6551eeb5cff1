import { expect, test } from 'vitest';
import { compileMarked } from '../support/types.js';

const SOURCE = `
import { type AnyBlock, defineBlock, verifyBlock } from 'mmugen/cosim';
import { input, module } from 'mmugen/hdl';
const hardware = () => module('sink', { a: input(1) }, () => {});
const model = () => ({ inputs: { a: 0 }, outputs: {}, step() {}, reset() {} });
const drive = (inputs: { a: number }) => void inputs.a++;
const whole: AnyBlock = defineBlock({ name: 'b', hardware, model, stimulus: () => ({ drive }) });
whole.model({}).step();
await verifyBlock(whole);
defineBlock({ name: 'b', hardware }).hardware({});
defineBlock({ name: 'b', hardware, model });
defineBlock({ name: 'b', hardware }).model({}); // refused
defineBlock({ name: 'b', model }); // refused
defineBlock({ name: 'b', hardware, model, stimulus: () => ({ drive: (i) => void i.b }) }); // refused
`;

test('defineBlock takes hardware alone, and still checks the parts that it is given', async () => {
  const { refused, marked } = await compileMarked(SOURCE);
  expect(refused).toEqual(marked);
});
