import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { describeFailure } from '../../cli/failure.js';
import { revive, sentError } from '../../cli/worker-process.js';
import { cachedFolder, cacheRoot, withScratch } from '../../refmodel/base/cache.js';
import { InputError, ToolError } from '../../refmodel/base/errors.js';
import { fileError } from '../../refmodel/base/files.js';
import { runTool } from '../../refmodel/base/tools.js';
import { inShell, tempFolder } from '../support/cli.js';
import { userProject } from './user-project.js';

const disk = vi.hoisted(() => ({ fullBelow: '\0' }));

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  const writeFileSync = (path, ...rest) =>
    String(path).startsWith(disk.fullBelow)
      ? fs.writeFileSync('/dev/full', 'x')
      : fs.writeFileSync(path, ...rest);
  return { ...fs, writeFileSync };
});

beforeEach(() => {
  disk.fullBelow = '\0';
  vi.stubEnv('MMUGEN_CACHE', tempFolder());
  return () => vi.unstubAllEnvs();
});

const complain = (words: string) => runTool('sh', ['-c', 'echo "$0" >&2; exit 1', words]);

test.each([
  ['mmugen list >/dev/full', /standard output: .*no space left/],
  ['ulimit -f 1; mmugen list >out', /standard output: .*file too large/],
  [
    'mmugen sweep block.mjs --vary width=1 --csv /dev/full',
    /cannot write \/dev\/full: the disk is full/,
  ],
  ['ulimit -f 0; mmugen generate block.mjs', /cannot write .*larger than the system allows/],
  ['ulimit -f 0; mmugen verify block.mjs --sim icarus', /larger than .*Set TMPDIR/],
  [
    'ulimit -f 16; mmugen verify block.mjs --quick',
    /could not write .*(size limit|SIGXFSZ|too large)/,
  ],
])('%s exits with 2 and the cause', async (line, message) => {
  const { exitCode, stderr } = await inShell(line, { cwd: userProject() });
  expect(stderr).toMatch(message);
  expect(exitCode).toBe(2);
});

test.each(['No space left on device', 'Disk quota exceeded', 'Read-only file system'])(
  'a tool that says "%s" is not at fault',
  async (cause) => {
    const build = withScratch(() => complain(`fatal error: cannot write a.s: ${cause}`));
    await expect(build).rejects.toThrow(InputError);
    await expect(build).rejects.toThrow(`cannot write a.s: ${cause}`);
  },
);

test('a tool that trips on a file is at fault only if the disk has room', async () => {
  const build = () => withScratch(() => complain('unexpected end of file'));
  await expect(build()).rejects.toThrow(ToolError);
  disk.fullBelow = cacheRoot();
  await expect(build()).rejects.toThrow(/the disk is full. Set MMUGEN_CACHE/);
});

test('a full TMPDIR is named', async () => {
  disk.fullBelow = tempFolder();
  vi.stubEnv('TMPDIR', disk.fullBelow);
  const build = withScratch(() => complain('Error opening temporary file'));
  await expect(build).rejects.toThrow(/the disk is full. Set TMPDIR/);
});

test('a build that filled the disk in silence is not kept', async () => {
  const build = cachedFolder('k', [], async (scratch) => {
    writeFileSync(join(scratch, 'cut-off'), '');
    disk.fullBelow = cacheRoot();
  });
  await expect(build).rejects.toThrow('the disk is full');
  expect(readdirSync(cacheRoot(), { recursive: true })).toEqual(['scratch']);
});

test("the cause is found behind a recursive mkdir's ENOENT", () => {
  disk.fullBelow = tempFolder();
  const path = join(disk.fullBelow, 'a/b');
  const error = Object.assign(new Error(), { code: 'ENOENT', syscall: 'mkdir', path });
  expect(fileError('write', 'b', error).message).toBe('cannot write b: the disk is full');
});

test('a refusal that nothing has worded is no bug, here or in a worker', () => {
  const error = Object.assign(new Error(), { code: 'EDQUOT', syscall: 'open', path: 'a' });
  const message = 'cannot open a: the disk quota is used up';
  expect(describeFailure(error)).toEqual({ kind: 'input', message });
  expect(describeFailure(revive(sentError(error), 'seed 1')).kind).toBe('input');
});
