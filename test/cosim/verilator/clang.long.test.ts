import { expect, test } from 'vitest';
import { mmugenJson, tempFolder } from '../../support/cli.js';

test('verify builds with clang from an empty cache, and again from the headers in it', async () => {
  const env = { CXX: 'clang++', MMUGEN_CACHE: tempFolder() };
  for (const more of [['--quick'], ['--coverage']]) {
    const words = ['verify', 'synonym-filter', '--cycles', '20000', ...more];
    expect(await mmugenJson(words, { env })).toMatchObject({ exitCode: 0, json: { ok: true } });
  }
});
