import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { InputError } from '../../../refmodel/base/errors.js';
import { openAtomic, writeFileAtomic } from '../../../refmodel/base/files.js';
import { tempFolder } from '../../support/cli.js';

function oldFile() {
  const folder = tempFolder();
  const path = join(folder, 'out.csv');
  writeFileSync(path, 'old');
  return { folder, path };
}

test('the old file stays until commit, and its permissions carry over', () => {
  const { folder, path } = oldFile();
  chmodSync(path, 0o640);
  const file = openAtomic(path);
  file.write('ne');
  file.write(Buffer.from('w'));
  expect(readFileSync(path, 'utf8')).toBe('old');
  file.commit();
  file.abandon();
  expect(readFileSync(path, 'utf8')).toBe('new');
  expect(statSync(path).mode & 0o777).toBe(0o640);
  expect(readdirSync(folder)).toEqual(['out.csv']);
});

test('an abandoned file leaves no trace', () => {
  const { folder, path } = oldFile();
  const file = openAtomic(path);
  file.write('half');
  file.abandon();
  expect(readFileSync(path, 'utf8')).toBe('old');
  expect(readdirSync(folder)).toEqual(['out.csv']);
});

test('a symbolic link is written through', () => {
  const { folder, path } = oldFile();
  symlinkSync(path, join(folder, 'link'));
  writeFileAtomic(join(folder, 'link'), 'new');
  expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true);
  expect(readFileSync(path, 'utf8')).toBe('new');
});

test('a pipe is written to, not replaced', async () => {
  const pipe = join(tempFolder(), 'pipe');
  await execa('mkfifo', [pipe]);
  const reader = execa('cat', [pipe]);
  writeFileAtomic(pipe, 'rows');
  expect((await reader).stdout).toBe('rows');
  expect(statSync(pipe).isFIFO()).toBe(true);
});

test('missing folders are made', () => {
  const path = join(tempFolder(), 'a b', 'c', 'out');
  writeFileAtomic(path, 'x');
  expect(readFileSync(path, 'utf8')).toBe('x');
});

test('a path that cannot be written is bad input, with the reason', () => {
  const { folder, path } = oldFile();
  expect(() => writeFileAtomic(folder, 'x')).toThrow(
    new InputError(`cannot write ${folder}: it is a folder`),
  );
  expect(() => writeFileAtomic(`${path}/x`, 'x')).toThrow(
    new InputError(`cannot write ${path}/x: a part of the path is a file, not a folder`),
  );
});
