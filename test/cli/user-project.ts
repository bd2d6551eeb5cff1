import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { tempFolder } from '../support/cli.js';

export const fixture = (name: string): string =>
  readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8');

export const DELAY_LINE = fixture('delay-line.mjs');

/** The sample block with one piece replaced, and the number of the line that held it. */
export function patched(piece: string, replacement: string) {
  expect(DELAY_LINE).toContain(piece);
  const line = DELAY_LINE.slice(0, DELAY_LINE.indexOf(piece)).split('\n').length;
  return { text: DELAY_LINE.replace(piece, replacement), line };
}

/** A user's folder, with a space in its path, that holds the sample block and these files. */
export function userProject(files: Record<string, string> = {}): string {
  const folder = tempFolder('mmugen user ');
  for (const [name, text] of Object.entries({ 'block.mjs': DELAY_LINE, ...files })) {
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** Every file below a folder, with its content. */
export function snapshot(folder: string): Record<string, string> {
  const names = (readdirSync(folder, { recursive: true }) as string[]).sort();
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}
