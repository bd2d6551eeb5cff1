import { expect, test } from 'vitest';
import { mmugen, mmugenJson } from '../support/cli.js';
import { fixture, userProject } from './user-project.js';

const TYPO = fixture('stimulus-typo.mjs');
const REPLACES = fixture('model-replaces-outputs.mjs');
const VERIFY = ['verify', 'acc.mjs', '--sim', 'icarus', '--cycles', '200'];

const project = (text: string) => ({ cwd: userProject({ 'acc.mjs': text }) });

test('a misspelt input is refused, with its line and the name meant', async () => {
  const line = TYPO.split('\n').findIndex((text) => text.includes('inputs.data_in')) + 1;
  const { exitCode, stderr } = await mmugen(VERIFY, project(TYPO));
  expect(stderr).toContain(
    `acc.mjs:${line}: inputs.data_in is set, but the model has no such input. Did you mean dataIn?`,
  );
  expect(exitCode).toBe(2);
});

test('a stimulus that moves nothing fails verify, and voids mutate', async () => {
  const idle = project(TYPO.replace('inputs.data_in =', 'inputs ='));
  const { exitCode, json } = await mmugenJson(VERIFY, idle);
  expect(exitCode).toBe(1);
  expect(json.blocks).toMatchObject([
    { failure: { kind: 'idle' }, unchangedInputs: ['data_in_i'] },
  ]);
  const mutated = await mmugen(['mutate', 'acc.mjs', '--cycles', '200'], idle);
  expect(mutated.stdout).toContain('the stimulus never moved an input');
  expect(mutated.exitCode).toBe(1);
});

test('an input that is held passes, and is listed', async () => {
  const { exitCode, stdout } = await mmugen(
    VERIFY,
    project(REPLACES.replace('random.bits(8)', '5')),
  );
  expect(stdout).toContain('acc never saw these inputs change:\n  data_in_i');
  expect(exitCode).toBe(0);
});

test('a model may replace its outputs, and is still held to the hardware', async () => {
  const right = await mmugenJson(VERIFY, project(REPLACES));
  expect(right.json).toMatchObject({ ok: true, blocks: [{ unchangedInputs: [] }] });
  const wrong = await mmugenJson(VERIFY, project(REPLACES.replace('sum.xor', 'sum.or')));
  expect(wrong.json.blocks).toMatchObject([{ mismatch: { signal: 'sum_o' } }]);
});
