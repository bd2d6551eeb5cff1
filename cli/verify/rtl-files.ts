import { existsSync } from 'node:fs';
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
  // With no BLOCK, a system trace chooses one, so the folders of the others need not be there.
  const folders = blocks.map((name) => join(root, name)).filter((folder) => existsSync(folder));
  return (await Promise.all(folders.map(filesOfBlock))).flat();
}
