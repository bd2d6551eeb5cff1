import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { ToolError } from '../../../refmodel/base/errors.js';
import { requireTool, runTool, toolVersion } from '../../../refmodel/base/tools.js';
import { tempFolder } from '../../support/cli.js';
import { isRunning } from '../../support/processes.js';

afterEach(() => vi.unstubAllEnvs());

test('a missing tool names its Debian package', () => {
  vi.stubEnv('PATH', tempFolder());
  expect(() => requireTool('sta')).toThrow(ToolError);
  expect(() => requireTool('sta')).toThrow('apt-get install opensta');
});

test('arguments, input and the environment reach the tool as they are', async () => {
  const script = 'printf "%s|%s|" "$1" "$GREETING"; cat';
  const options = { input: 'in', env: { GREETING: 'hi' } };
  const { stdout } = await runTool('sh', ['-c', script, 'sh', 'a $(b) "c"'], options);
  expect(stdout).toBe('a $(b) "c"|hi|in');
});

test('a failure shows the end of the output', async () => {
  const failing = ['-c', 'seq 1000; exit 7'];
  const error = await runTool('sh', failing).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ToolError);
  expect(error.message).toMatch(/^sh failed with exit code 7:\n981\n.*\n1000$/s);
  expect((await runTool('sh', failing, { reject: false })).exitCode).toBe(7);
});

test('a tool that is killed fails even when exit codes are let through', async () => {
  await expect(runTool('sh', ['-c', 'kill -9 $$'], { reject: false })).rejects.toThrow(
    'sh was killed by SIGKILL',
  );
});

test('a tool that hangs is ended, with its children', async () => {
  const cwd = tempFolder();
  const hang = runTool('sh', ['-c', 'sleep 600 & echo $! >pid; wait'], { cwd, timeout: 1000 });
  await expect(hang).rejects.toThrow('sh did not finish in 1 s');
  await expect.poll(() => isRunning(Number(readFileSync(join(cwd, 'pid'))))).toBe(false);
});

test.each(['verilator', 'yosys', 'yosys-abc', 'iverilog', 'sta', 'bzip2'])(
  '%s tells its version',
  async (name) => {
    expect(await toolVersion(name)).toMatch(/^.*\d+\.\d+.*$/);
  },
);
