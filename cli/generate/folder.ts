import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileError, writeFilesAtomic } from '../../refmodel/base/files.js';

/** What we last wrote in a folder, in the format of sha256sum. */
const MANIFEST = '.mmugen.sha256';

/** What it takes to bring one folder up to date. Every list holds names within the folder. */
export interface FolderUpdate {
  readonly folder: string;
  readonly writes: ReadonlyMap<string, string | Uint8Array>;
  /** Ours, unedited, and no longer part of the design. */
  readonly removed: readonly string[];
  /** No longer part of the design, but edited. */
  readonly kept: readonly string[];
  /** Copies of the user's files and edits that stood in the way. */
  readonly backups: readonly string[];
}

const digest = (data: string | Uint8Array): string =>
  createHash('sha256').update(data).digest('hex');

function readIfThere(path: string): Buffer | undefined {
  try {
    return existsSync(path) ? readFileSync(path) : undefined;
  } catch (error) {
    throw fileError('replace', path, error);
  }
}

/** Only plain names count, so that a damaged manifest cannot point outside its folder. */
function readManifest(folder: string): Map<string, string> {
  const text = readIfThere(join(folder, MANIFEST))?.toString() ?? '';
  const rows = text.matchAll(/^([\da-f]{64}) {2}(\w[\w.$-]*)$/gm);
  return new Map([...rows].map(([, hash, name]) => [name, hash]));
}

function backupName(folder: string, name: string): string {
  for (let attempt = 1; ; attempt++) {
    const candidate = attempt === 1 ? `${name}.orig` : `${name}.orig${attempt}`;
    if (!existsSync(join(folder, candidate))) return candidate;
  }
}

/** Only reads. A file that is already right is left alone, so that make does not rebuild. */
export function planUpdate(folder: string, files: ReadonlyMap<string, string>): FolderUpdate {
  const earlier = readManifest(folder);
  const manifest = [...files].map(([name, text]) => `${digest(text)}  ${name}\n`).join('');
  const writes = new Map<string, string | Uint8Array>();
  const [removed, kept, backups]: string[][] = [[], [], []];
  for (const [name, text] of [...files, [MANIFEST, manifest]]) {
    const old = readIfThere(join(folder, name));
    if (old && digest(old) === digest(text)) continue;
    if (old && name !== MANIFEST && digest(old) !== earlier.get(name)) {
      const backup = backupName(folder, name);
      backups.push(backup);
      writes.set(backup, old);
    }
    writes.set(name, text);
  }
  for (const [name, hash] of earlier) {
    const stale = files.has(name) ? undefined : readIfThere(join(folder, name));
    if (stale) (digest(stale) === hash ? removed : kept).push(name);
  }
  return { folder, writes, removed, kept, backups };
}

function removeFile(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch (error) {
    throw fileError('remove', path, error);
  }
}

export function applyUpdates(updates: readonly FolderUpdate[]): void {
  writeFilesAtomic(
    updates.flatMap(({ folder, writes }) =>
      [...writes].map(([name, data]) => [join(folder, name), data] as const),
    ),
  );
  for (const { folder, removed } of updates) {
    for (const name of removed) removeFile(join(folder, name));
  }
}
