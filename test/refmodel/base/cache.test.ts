import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { cachedFolder, cacheRoot } from '../../../refmodel/base/cache.js';
import { InputError } from '../../../refmodel/base/errors.js';
import { ROOT, tempFolder } from '../../support/cli.js';
import { isRunning } from '../../support/processes.js';

beforeEach(() => vi.stubEnv('MMUGEN_CACHE', tempFolder()));
afterEach(() => vi.unstubAllEnvs());

const writing = (text: string) => async (scratch: string) =>
  writeFileSync(join(scratch, 'out'), text);
const content = (folder: string) => readFileSync(join(folder, 'out'), 'utf8');

test('the cache follows MMUGEN_CACHE, then XDG_CACHE_HOME, then HOME', () => {
  vi.stubEnv('HOME', '/h');
  vi.stubEnv('XDG_CACHE_HOME', '/x');
  vi.stubEnv('MMUGEN_CACHE', '/m');
  expect(cacheRoot()).toBe('/m');
  vi.stubEnv('MMUGEN_CACHE', '');
  expect(cacheRoot()).toBe('/x/mmugen');
  vi.stubEnv('XDG_CACHE_HOME', '');
  expect(cacheRoot()).toBe('/h/.cache/mmugen');
});

test('a key is built once, and the borders between its parts count', async () => {
  await cachedFolder('k', ['ab', 'c'], writing('first'));
  expect(content(await cachedFolder('k', ['ab', 'c'], writing('again')))).toBe('first');
  expect(content(await cachedFolder('k', ['a', 'bc'], writing('other')))).toBe('other');
});

test('a failed build leaves nothing', async () => {
  const failing = async (scratch: string) => {
    await writing('half')(scratch);
    throw new Error('no good');
  };
  await expect(cachedFolder('k', [], failing)).rejects.toThrow('no good');
  expect(readdirSync(cacheRoot(), { recursive: true })).toEqual(['scratch']);
});

test('a second run waits for the build that is under way, and builds if that fails', async () => {
  const builds = [vi.fn().mockRejectedValue('no good'), vi.fn(writing('x')), vi.fn(writing('x'))];
  const runs = await Promise.allSettled(builds.map((build) => cachedFolder('k', [], build)));
  expect(runs.map((run) => run.status)).toEqual(['rejected', 'fulfilled', 'fulfilled']);
  expect(builds.flatMap((build) => build.mock.calls)).toHaveLength(2);
});

test('a build that shows no life is overtaken, and the first to end is kept whole', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const slow = await cachedFolder('k', [], async (scratch) => {
    await writing('slow')(scratch);
    await cachedFolder('k', [], writing('quick'));
  }).finally(() => vi.useRealTimers());
  expect(content(slow)).toBe('quick');
  expect(readdirSync(join(cacheRoot(), 'scratch'))).toEqual([]);
});

test('scratch has no space even when the cache and TMPDIR do', async () => {
  const spaced = join(tempFolder(), 'my home');
  mkdirSync(spaced);
  vi.stubEnv('MMUGEN_CACHE', spaced);
  vi.stubEnv('TMPDIR', spaced);
  const entry = await cachedFolder('k', [], (scratch) => writing(scratch)(scratch));
  expect(entry.startsWith(spaced)).toBe(true);
  expect(content(entry)).not.toContain(' ');
  expect(existsSync(content(entry))).toBe(false);
});

test('a cache that cannot be written says what to set', async () => {
  const file = join(tempFolder(), 'file');
  writeFileSync(file, '');
  vi.stubEnv('MMUGEN_CACHE', file);
  const attempt = cachedFolder('k', [], writing('x'));
  await expect(attempt).rejects.toThrow(InputError);
  await expect(attempt).rejects.toThrow('Set MMUGEN_CACHE');
});

test.each(['SIGINT', 'SIGTERM'] as const)(
  '%s during a build leaves no process, no entry and no half-written file',
  async (signal) => {
    const cwd = tempFolder();
    const host = pathToFileURL(join(ROOT, 'dist/refmodel/base'));
    const script = `
      import { cachedFolder } from '${host}/cache.js';
      import { openAtomic } from '${host}/files.js';
      import { runTool } from '${host}/tools.js';
      openAtomic('results.csv').write('half');
      await cachedFolder('k', [], (scratch) =>
        runTool('sh', ['-c', 'touch "$0/half"; sleep 600 & echo $! >p; mv p pid; wait', scratch]));`;
    const run = execa(process.execPath, ['--input-type=module', '-e', script], {
      cwd,
      reject: false,
    });
    await expect.poll(() => existsSync(join(cwd, 'pid')), { timeout: 60_000 }).toBe(true);
    const grandchild = Number(readFileSync(join(cwd, 'pid')));
    expect(isRunning(grandchild)).toBe(true);
    run.kill(signal);
    expect(await run).toMatchObject({ signal, stderr: '' });
    await expect.poll(() => isRunning(grandchild)).toBe(false);
    expect(readdirSync(cacheRoot(), { recursive: true })).toEqual(['scratch']);
    expect(readdirSync(cwd)).toEqual(['pid']);
  },
);
