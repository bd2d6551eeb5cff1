import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mmugenJson, tempFolder } from '../../../support/cli.js';

test('clang builds from an empty cache, and replaces precompiled headers that it refuses', async () => {
  const cache = tempFolder();
  const verify = async (...more: string[]) => {
    const words = ['verify', 'synonym-filter', '--cycles', '20000', ...more];
    const run = await mmugenJson(words, { env: { CXX: 'clang++', MMUGEN_CACHE: cache } });
    expect(run).toMatchObject({ exitCode: 0, json: { ok: true } });
  };
  await verify('--quick');
  const files = readdirSync(cache, { recursive: true }).filter((name) => name.endsWith('.gch'));
  expect(files).toHaveLength(1);
  const headers = join(cache, files[0]);

  writeFileSync(headers, 'stale');
  await verify('--quick', '--coverage');
  await verify();
  expect(readFileSync(headers, 'latin1')).toMatch(/^CPCH/);
});
