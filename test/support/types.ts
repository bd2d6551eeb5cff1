import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { ROOT, tempFolder } from './cli.js';

/** Compiles a user's source. Gives the lines that tsc refuses, and those that end in `refused`. */
export async function compileMarked(source: string) {
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/mmugen'));
  writeFileSync(join(cwd, 'design.mts'), source);
  const args = ['--noEmit', '--strict', '--module', 'nodenext', '--pretty', 'false', 'design.mts'];
  const { stdout } = await execa(join(ROOT, 'node_modules/.bin/tsc'), args, { cwd, reject: false });
  const marked = source
    .split('\n')
    .flatMap((line, i) => (line.endsWith('refused') ? `design.mts(${i + 1}` : []));
  return { refused: stdout.match(/^\S+?\(\d+/gm), marked };
}
