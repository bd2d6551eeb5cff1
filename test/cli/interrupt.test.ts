import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, onTestFinished, test, vi } from 'vitest';
import { childrenOf } from '../cosim/engine/blocks.js';
import { mmugen, ROOT, tempFolder } from '../support/cli.js';
import { isRunning } from '../support/processes.js';
import { patched, userProject } from './user-project.js';

const patiently = { timeout: 60_000 };

/** Each run would last for hours, so one that ends has heeded the signal. */
async function interrupt(line: string, cwd: string, underWay: (pid: number) => boolean) {
  const cache = tempFolder();
  const run = mmugen(line.split(' '), { cwd, env: { MMUGEN_CACHE: cache } });
  onTestFinished(() => void run.kill('SIGKILL'));
  await vi.waitUntil(() => underWay(run.pid), patiently);
  const children = childrenOf(run.pid);
  run.kill('SIGINT');
  await vi.waitUntil(() => ![run.pid, ...children].some(isRunning), patiently);
  expect((await run).signal).toBe('SIGINT');
  const left = [cache, cwd].flatMap((folder) => readdirSync(folder, { recursive: true }));
  expect(left.filter((name) => /mmugen-|\.(csv|xml)$/.test(name))).toEqual([]);
}

test('Ctrl-C stops a study', async () => {
  const start = Date.now();
  const line =
    'study --workload gups --footprint 1M --accesses 1000G --scheme baseline --csv s.csv';
  await interrupt(line, tempFolder(), () => Date.now() - start > 2000);
});

test.each([
  ['verify block.mjs --sim icarus --junit j.xml', 'for (;;);'],
  [
    'mutate block.mjs --cycles 100M',
    'for (const t = performance.now(); performance.now() < t + 0.02; );',
  ],
])('Ctrl-C stops %s, when the model does %s', async (line, delay) => {
  const stalling = `this.begun ??= writeFileSync('begun', '') ?? true; ${delay} this.held.push(`;
  const { text } = patched('this.held.push(', stalling);
  const cwd = userProject({ 'block.mjs': `import { writeFileSync } from 'node:fs';${text}` });
  await interrupt(line, cwd, () => existsSync(join(cwd, 'begun')));
});

test('Ctrl-C is not lost when it comes just before the last clean-up is dropped', async () => {
  const cleanup = pathToFileURL(join(ROOT, 'dist/refmodel/base/cleanup.js'));
  const script = `
    import { onExit } from '${cleanup}';
    const forget = onExit(() => {});
    process.kill(process.pid, 'SIGINT');
    await forget();`;
  const run = execa(process.execPath, ['--input-type=module', '-e', script], { reject: false });
  expect((await run).signal).toBe('SIGINT');
});
