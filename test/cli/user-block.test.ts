import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { guardBlock } from '../../cli/user-block/guard.js';
import { CheckFailure } from '../../cosim/stimulus.js';
import { InputError } from '../../refmodel/base/errors.js';
import { mmugen, mmugenJson, ROOT } from '../support/cli.js';
import { DELAY_LINE, fixture, patched, userProject } from './user-project.js';

async function refusal(cwd: string, ...words: string[]) {
  const { exitCode, stderr } = await mmugen(words, { cwd });
  expect(exitCode, stderr).toBe(2);
  return stderr;
}

test('list shows every parameter with its default and range', async () => {
  const { stdout } = await mmugen(['list', './block.mjs'], { cwd: userProject() });
  expect(stdout).toMatch(/^delay-line: Delays a word\n.*width +8 +1 to 32 +Bits in the word\n/s);
});

test('what a block logs stays out of the JSON', async () => {
  const cwd = userProject({ 'block.mjs': `${DELAY_LINE}console.log('debug');` });
  const result = await mmugenJson(['list', 'block.mjs'], { cwd });
  expect(result).toMatchObject({ json: { ok: true }, stderr: 'debug' });
});

test('a .js block in a CommonJS package, as npm init makes one, is told what to do', async () => {
  const cwd = userProject({ 'block.js': DELAY_LINE, 'package.json': '{ "type": "commonjs" }' });
  expect(await refusal(cwd, 'list', './block.js')).toContain('End its name in .mjs');
});

test('named exports make a block, which is named after its file', async () => {
  const text = patched('export default', 'const whole =').text;
  const cwd = userProject({
    'MyLine.mjs': `${text}export const { hardware, model, stimulus, schema } = whole;`,
  });
  const { json } = await mmugenJson(['generate', 'MyLine.mjs'], { cwd });
  expect(json.blocks).toMatchObject([{ name: 'my-line', folder: 'rtl-out/my-line' }]);
});

test.each([
  ['let word = io.word;', 'let word = io.wrod.x;', 'hardware() threw TypeError: Cannot read'],
  ['let word = io.word;', 'let word = = 1;', 'SyntaxError: Unexpected token'],
  ['const stage =', 'missing(); const stage =', 'loading threw ReferenceError: missing is not'],
  ['{ input,', '{ inptu, input,', "does not provide an export named 'inptu'"],
])('%j written as %j cites its line', async (piece, replacement, message) => {
  const { text, line } = patched(piece, replacement);
  const stderr = await refusal(userProject({ 'block.mjs': text }), 'generate', 'block.mjs');
  expect(stderr).toMatch(new RegExp(`^mmugen: block.mjs:${line}: [^\n]*$`));
  expect(stderr).toContain(message);
});

test.each([
  ['absent.mjs', 'cannot read the block absent.mjs: no such file'],
  ['c.json', 'c.json is not a block'],
  ['empty.mjs', 'empty.mjs exports no block'],
  ['escape.mjs', `the block's name, "../up", must be lower-case words`],
  ['block.mjs ./block.mjs', 'block.mjs and ./block.mjs are both named delay-line'],
])('%s is refused', async (words, message) => {
  const escaping = patched("'delay-line'", "'../up'").text;
  const cwd = userProject({ 'c.json': '{}', 'empty.mjs': '', 'escape.mjs': escaping });
  expect(await refusal(cwd, 'list', ...words.split(' '))).toContain(message);
});

test('TypeScript loads where Node strips types, and elsewhere says what to do', async () => {
  const cwd = userProject({ 'block.mts': `${DELAY_LINE}const typed: number = 1;` });
  const { stdout, stderr } = await mmugen(['list', 'block.mts'], { cwd });
  if (process.features.typescript) expect(stdout).toContain('delay-line');
  else expect(stderr).toContain('cannot run TypeScript. Compile it with tsc');
});

test('loading a block warns of nothing', async () => {
  const env = { NODE_OPTIONS: '--pending-deprecation' };
  const result = await mmugen(['list', 'block.mjs'], { cwd: userProject(), env });
  expect(result).toMatchObject({ exitCode: 0, stderr: '' });
});

describe('hardware with no model or stimulus', () => {
  const project = () => userProject({ 'inc.mjs': fixture('hardware-only.mjs') });

  test.each(['generate', 'estimate', 'list'])('is enough for %s', async (command) => {
    const { exitCode, stdout } = await mmugen([command, 'inc.mjs'], { cwd: project() });
    expect(exitCode).toBe(0);
    expect(stdout).toContain('inc');
  });

  test('is enough for sweep', async () => {
    const { text } = patched('export default', 'export const { hardware, schema } =');
    const cwd = userProject({ 'line.mjs': text });
    const { json } = await mmugenJson(['sweep', 'line.mjs', '--vary', 'width=1,2'], { cwd });
    expect(json.points).toHaveLength(2);
  });

  test.each(['verify', 'mutate', 'bench'])(
    'is refused by %s, before any block runs',
    async (command) => {
      expect(
        await refusal(project(), command, 'block.mjs', 'inc.mjs', '--cycles', '100M'),
      ).toContain(
        'inc cannot be simulated, as it has no model and no stimulus. Give it model(params) and',
      );
    },
  );
});

test('a block may import another copy of the package', async () => {
  const wide = patched('m.assign(io.late, word);', 'm.assign(io.late, word.zext(40));');
  const cwd = userProject({ 'wide.mjs': wide.text });
  const copy = join(cwd, 'node_modules/mmugen');
  for (const part of ['dist', 'package.json']) {
    cpSync(join(ROOT, part), join(copy, part), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  expect((await mmugen(['generate', 'block.mjs'], { cwd })).exitCode).toBe(0);
  expect(await refusal(cwd, 'generate', 'wide.mjs')).toMatch(
    new RegExp(`^mmugen: wide.mjs:${wide.line}: width mismatch in the value of late_o[^\n]*$`),
  );
});

describe('the guard', () => {
  const guarded = (parts: object) =>
    guardBlock({ name: 'b', hardware() {}, model() {}, stimulus() {}, ...parts }, 'b.mjs');

  test.each([
    [() => guarded({ hardware: undefined }), 'hardware must be a function, but it is missing'],
    [() => guarded({ name: 5 }), 'name must be a string, but it is a number'],
    [() => guarded({ schema: { parameters: { n: 4 } } }), 'parameter n must be made by integer'],
    [() => guarded({}).hardware({}), 'hardware() must be an object, but it is missing'],
    [() => guarded({ model: async () => ({}) }).model({}), 'but it is a promise'],
    [
      () => guarded({ model: () => ({ inputs: {}, outputs: {}, step() {} }) }).model({}),
      'model().reset must be a function, but it is missing',
    ],
  ])('refuses a wrong shape (%#)', (use, message) => {
    expect(use).toThrow(InputError);
    expect(use).toThrow(message);
  });

  test("turns another copy's CheckFailure into ours", () => {
    const { CheckFailure: Foreign } = { CheckFailure: class extends Error {} };
    const drive = () => {
      throw new Foreign('wrong answer');
    };
    const stimulus = guarded({ stimulus: () => ({ drive }) }).stimulus({}, undefined);
    expect(() => stimulus.drive({})).toThrow(CheckFailure);
  });

  test("keeps a class's private state, and its getters live", () => {
    class Feeder {
      #fed = false;
      get idle() {
        return !this.#fed;
      }
      feed() {
        this.#fed = true;
      }
      drive() {}
      statistics() {}
    }
    const { trace } = guarded({ trace: { stimulus: () => new Feeder(), result() {} } });
    const stimulus = trace.stimulus({}, undefined);
    expect(stimulus.idle).toBe(true);
    stimulus.feed(undefined);
    expect(stimulus.idle).toBe(false);
  });
});
