import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { BUILT_IN_BLOCKS } from '../../cosim/registry.js';
import { ROOT, tempFolder } from '../support/cli.js';

test('npm start ends in a passing row for each block', { timeout: 20 * 60_000 }, async () => {
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'test'));
  symlinkSync(join(ROOT, 'test/workloads'), join(cwd, 'test/workloads'));
  const { stdout } = await execa(process.execPath, [join(ROOT, 'dist/cli/start.js')], { cwd });
  for (const name of Object.keys(BUILT_IN_BLOCKS)) {
    const row = `^${name} +pass +1,000,000 +\\d+/\\d+ +pass( +\\d+\\.\\d+){3} +\\d+ \\(.+\\)$`;
    expect(stdout).toMatch(new RegExp(row, 'm'));
  }
  expect(stdout).toMatch(/^Linux on riscv-mmu, [\d,]+ accesses: pass$/m);
});
