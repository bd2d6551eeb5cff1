import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { parseArguments } from '../../cli/arguments.js';
import { COMMANDS } from '../../cli/commands/index.js';
import { COMMON_OPTIONS } from '../../cli/help.js';
import { MAIN, mmugen, mmugenJson, ROOT } from '../support/cli.js';

test("--version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(await mmugen(['--version'])).toMatchObject({ exitCode: 0, stdout: version });
});

test('the help lists every command, and a command has its own', async () => {
  const { exitCode, stdout } = await mmugen(['--help']);
  expect(exitCode).toBe(0);
  for (const name of Object.keys(COMMANDS)) expect(stdout).toContain(`\n  ${name} `);
  expect((await mmugen(['help', 'list'])).stdout).toMatch(
    /^Usage: mmugen list .*--json.*Examples:\n {2}mmugen list/s,
  );
});

test.each(Object.keys(COMMANDS))('the examples of %s use its real options', async (name) => {
  const { command } = await COMMANDS[name].load();
  expect(command.examples.length).toBeGreaterThan(0);
  for (const example of command.examples) {
    const [, words] = new RegExp(`mmugen ${name}\\b([^|>#]*)`).exec(example) ?? [];
    expect(words, example).toBeDefined();
    parseArguments(words.trim().split(/\s+/), { ...command.options, ...COMMON_OPTIONS });
  }
});

test.each([
  [['lsit'], 'unknown command lsit. Did you mean list?'],
  [['list', '--jsno'], 'unknown option --jsno. Did you mean --json?'],
  [['doctor', 'now'], 'doctor takes only options, but was given now'],
  [['list', 'ways=4'], 'unknown block ways=4. To set a parameter, write --set ways=4.'],
])('%j gets one line and exit 2', async (words, message) => {
  expect(await mmugen(words)).toMatchObject({
    exitCode: 2,
    stdout: '',
    stderr: `mmugen: ${message}`,
  });
});

test('with no command, the help goes to standard error', async () => {
  const { exitCode, stdout, stderr } = await mmugen([]);
  expect([exitCode, stdout]).toEqual([2, '']);
  expect(stderr).toContain('Usage: mmugen COMMAND');
});

test('under --json an error is a JSON object too', async () => {
  const { exitCode, json } = await mmugenJson(['list', 'nothing']);
  expect(exitCode).toBe(2);
  expect(json).toEqual({
    ok: false,
    error: { kind: 'input', message: expect.stringContaining('unknown block nothing') },
  });
});

test('a reader that has gone is no error', async () => {
  const run = execa(process.execPath, [MAIN, '--help'], { reject: false });
  run.stdout.destroy();
  expect(await run).toMatchObject({ exitCode: 0, stderr: '' });
});
