import { basename, dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { identityOf } from '../../../refmodel/base/identity.js';
import { tempFolder } from '../../support/cli.js';

/** A folder named `caseless` finds a name in any case, as on macOS. */
vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  const existsSync = (path: string) =>
    basename(dirname(path)).startsWith('caseless')
      ? fs.existsSync(join(dirname(path), basename(path).toLowerCase()))
      : fs.existsSync(path);
  return { ...fs, existsSync };
});

test('new files that differ in case are one file where the folder ignores case', () => {
  const folder = tempFolder('caseless');
  expect(identityOf(join(folder, 'Out.CSV'))).toBe(identityOf(join(folder, 'out.csv')));
  expect(identityOf(join(folder, 'Out.CSV'))).not.toBe(identityOf(join(folder, 'other.csv')));
});
