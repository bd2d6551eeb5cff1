import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { listedFiles } from '../../cosim/engine/rtl.js';
import { PARAMS_FILE } from '../generated.js';

async function filesOfBlock(folder: string): Promise<string[]> {
  const list = join(folder, 'files.f');
  const headers = (await readdir(folder)).filter((name) => /\.s?vh$/.test(name));
  const names = [...(await listedFiles(list)), ...headers, PARAMS_FILE];
  return [list, ...names.map((name) => resolve(folder, name))];
}

/** The files that `--rtl root` reads for these blocks. */
export async function rtlFiles(root: string, blocks: readonly string[]): Promise<string[]> {
  return (await Promise.all(blocks.map((name) => filesOfBlock(join(root, name))))).flat();
}
