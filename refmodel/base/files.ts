import { randomBytes } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { onExit } from './cleanup.js';
import { InputError } from './errors.js';

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EEXIST: 'a part of the path is a file, not a folder',
  EFBIG: 'the file is larger than the system allows',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
};

/** Words a file-system error for the user: "cannot `verb` `path`: why". Others pass unchanged. */
export function fileError(verb: string, path: string, error: unknown): unknown {
  const { code, syscall, message } = error as NodeJS.ErrnoException;
  if (code === undefined || syscall === undefined) return error;
  const cause = syscall === 'mkdir' && code === 'ENOENT' ? (mkdirRefusal(error) ?? code) : code;
  return new InputError(`cannot ${verb} ${path}: ${REASONS[cause] ?? message}`);
}

/** Node's recursive mkdir says ENOENT when a disk is read-only or full. This finds what it hid. */
function mkdirRefusal(error: unknown): string | undefined {
  try {
    const { path = '.' } = error as NodeJS.ErrnoException;
    return withTrialFile(existingFolder(path), () => undefined);
  } catch (refusal) {
    return (refusal as NodeJS.ErrnoException).code;
  }
}

const temporaryIn = (folder: string): string =>
  join(folder, `.mmugen-${randomBytes(6).toString('hex')}.tmp`);

/** Lends a small file in `folder`. Throws the system's error if the folder cannot take one. */
export function withTrialFile<T>(folder: string, use: (path: string) => T): T {
  const path = temporaryIn(folder);
  try {
    writeFileSync(path, new Uint8Array(4096), { flag: 'wx' });
    return use(path);
  } finally {
    if (existsSync(path)) rmSync(path);
  }
}

/** The folder that `path` is in, or the nearest above it that exists. */
export function existingFolder(path: string): string {
  const folder = dirname(path);
  return folder === path || existsSync(folder) ? folder : existingFolder(folder);
}

/** What is at a path that a file is to be written to. */
function occupant(path: string): Stats | undefined {
  if (path === '') throw new InputError('cannot write a file with an empty name');
  const old = statSync(path, { throwIfNoEntry: false });
  if (old?.isDirectory() || path.endsWith('/')) {
    throw new InputError(`cannot write ${path}: ${REASONS.EISDIR}`);
  }
  return old;
}

/** Refuses now a path that `openAtomic` would refuse after a long run. It leaves no trace. */
export function checkWritable(path: string): void {
  try {
    const old = occupant(path);
    if (old && !old.isFile()) accessSync(path, constants.W_OK);
    else withTrialFile(existingFolder(old ? realpathSync(path) : path), () => {});
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/** A file under construction. Whatever was at its path stays there until `commit`. */
export interface AtomicFile {
  /** Not buffered, so hand it large pieces. */
  write(data: string | Uint8Array): void;
  commit(): void;
  /** Discards what was written. It does nothing after `commit`, so it suits a `finally`. */
  abandon(): void;
}

class Replacement implements AtomicFile {
  private descriptor: number | undefined;
  private temporary: string | undefined;
  private target: string;
  private readonly forget: () => void;

  constructor(private readonly path: string) {
    this.target = path;
    this.forget = onExit(() => this.abandon());
    this.attempt(() => this.open());
  }

  write(data: string | Uint8Array): void {
    const descriptor = this.openDescriptor();
    this.attempt(() => writeFileSync(descriptor, data));
  }

  commit(): void {
    const descriptor = this.openDescriptor();
    this.descriptor = undefined;
    this.attempt(() => {
      closeSync(descriptor);
      if (this.temporary) renameSync(this.temporary, this.target);
    });
    this.temporary = undefined;
    this.forget();
  }

  abandon(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.temporary) rmSync(this.temporary, { force: true });
    this.descriptor = this.temporary = undefined;
    this.forget();
  }

  private open(): void {
    const old = occupant(this.path);
    if (old && !old.isFile()) {
      // A pipe or a device, such as /dev/null, is written to and never replaced.
      this.descriptor = openSync(this.path, 'w');
      return;
    }
    if (old) this.target = realpathSync(this.path);
    else mkdirSync(dirname(this.path), { recursive: true });
    const temporary = temporaryIn(dirname(this.target));
    this.descriptor = openSync(temporary, 'wx');
    this.temporary = temporary;
    if (old) fchmodSync(this.descriptor, old.mode & 0o777);
  }

  private openDescriptor(): number {
    if (this.descriptor === undefined) throw new Error(`${this.path} is already closed`);
    return this.descriptor;
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.abandon();
      throw fileError('write', this.path, error);
    }
  }
}

/**
 * Makes missing folders, follows a symbolic link, and keeps the old file's permissions. While it
 * is open, Ctrl-C waits for the event loop: see `onExit`.
 */
export const openAtomic = (path: string): AtomicFile => new Replacement(path);

/** Writes every file aside before it replaces any, so that a full disk changes nothing. */
export function writeFilesAtomic(files: readonly (readonly [string, string | Uint8Array])[]): void {
  const staged: AtomicFile[] = [];
  try {
    for (const [path, data] of files) {
      const file = openAtomic(path);
      staged.push(file);
      file.write(data);
    }
    for (const file of staged) file.commit();
  } finally {
    for (const file of staged) file.abandon();
  }
}

export const writeFileAtomic = (path: string, data: string | Uint8Array): void =>
  writeFilesAtomic([[path, data]]);
