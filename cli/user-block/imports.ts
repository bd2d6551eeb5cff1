import { readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';

/** The relative path in `from './a.js'`, `import('./a.js')`, `require('./a')` or `new URL('a.hex'`. */
const REFERENCE =
  /\b(?:from|import|require)\s*\(?\s*['"](\.[^'"\n]+)['"]|\bURL\(\s*['"]([^'"\n]+)['"]/g;
const SCRIPT = /\.[mc]?[jt]s$/;

function referencesOf(path: string): string[] {
  if (!SCRIPT.test(path) || !statSync(path, { throwIfNoEntry: false })?.isFile()) return [];
  const module = realpathSync(path);
  return [...readFileSync(module, 'utf8').matchAll(REFERENCE)].map(([, imported, url]) => {
    try {
      return createRequire(module).resolve(imported);
    } catch {
      return resolve(dirname(module), imported ?? url);
    }
  });
}

/** A user's module, and the files that its text, and theirs, name by a relative path. */
export function moduleFiles(source: string): string[] {
  const files = new Set([source]);
  for (const file of files) for (const found of referencesOf(file)) files.add(found);
  return [...files];
}
