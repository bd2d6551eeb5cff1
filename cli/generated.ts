import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../refmodel/base/errors.js';
import { fileError } from '../refmodel/base/files.js';
import { CONFIG_LIMIT_BYTES, parseConfig } from './config.js';
import type { Settings } from './select.js';

/** Beside the RTL: every parameter that it was generated with, as a config file. */
export const PARAMS_FILE = 'params.json';

function readParamsFile(path: string): string {
  try {
    if (statSync(path).size <= CONFIG_LIMIT_BYTES) return readFileSync(path, 'utf8');
  } catch (error) {
    throw fileError('read', path, error);
  }
  throw new InputError(`${path} is larger than the limit of 1 MB`);
}

/** The parameters of the RTL in `dir/blockName/`; undefined if `generate` left none there. */
export function readGeneratedSettings(dir: string, blockName: string): Settings | undefined {
  const path = join(dir, blockName, PARAMS_FILE);
  if (!existsSync(path)) return undefined;
  const { settings, sections } = parseConfig(readParamsFile(path), path);
  const own = sections.find(({ block }) => block === blockName)?.settings ?? [];
  return Object.fromEntries([...settings, ...own].map(({ name, value }) => [name, value]));
}
