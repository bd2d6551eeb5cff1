import { randomUUID } from 'node:crypto';
import { createReadStream, fstatSync, statSync } from 'node:fs';
import { type FileHandle, mkdir, open, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { fileError } from '../base/files.js';
import { CHUNK_BYTES, type Chunks } from './chunks.js';

/** Where an input's bytes come from. */
export interface Source {
  /** What messages call it. */
  readonly name: string;
  /** Whether `read` starts from the first byte each time; a pipe's does not. */
  readonly repeatable: boolean;
  read(): Chunks;
}

/** A file or named pipe, or standard input for `-`. */
export function openSource(path: string): Source {
  const name = path === '-' ? 'standard input' : path;
  let repeatable = false;
  try {
    const stats = path === '-' ? fstatSync(0) : statSync(path);
    if (stats.isDirectory()) throw new InputError(`cannot read ${name}: it is a folder`);
    repeatable = path !== '-' && stats.isFile();
  } catch (error) {
    throw fileError('read', name, error);
  }
  if (path === '-' && process.stdin.isTTY) {
    throw new InputError('standard input is a terminal: pipe the data in, or name a file');
  }
  let started = false;
  async function* read(): Chunks {
    if (started && !repeatable) throw new InputError(`${name} can be read only once`);
    started = true;
    try {
      yield* path === '-' ? process.stdin : createReadStream(path, { highWaterMark: CHUNK_BYTES });
    } catch (error) {
      throw fileError('read', name, error);
    }
  }
  return { name, repeatable, read };
}

/**
 * Makes a pipe repeatable by copying it to disk as it is first read. The copy has no name, so it
 * goes when the process does, however that ends.
 */
export class SpooledSource implements Source {
  readonly name: string;
  readonly repeatable: boolean = true;
  private readonly pipe: AsyncIterator<Buffer>;
  private copy: FileHandle | undefined;
  private size = 0;
  /** The step under way, shared by all readers: true when it copied more bytes. */
  private step: Promise<boolean> | undefined;

  constructor(
    source: Source,
    private readonly folder: string,
  ) {
    this.name = source.name;
    this.pipe = source.read()[Symbol.asyncIterator]();
  }

  async *read(): Chunks {
    for (let position = 0; await this.reaches(position); ) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, this.size - position));
      const { bytesRead } = await (this.copy as FileHandle).read(chunk, 0, chunk.length, position);
      position += bytesRead;
      yield chunk.subarray(0, bytesRead);
    }
  }

  async close(): Promise<void> {
    // Not awaited: a read from an idle pipe may be pending.
    this.pipe.return?.().catch(() => {});
    await this.copy?.close();
  }

  private async reaches(position: number): Promise<boolean> {
    while (position >= this.size) {
      this.step ??= this.copyMore();
      if (!(await this.step)) return false;
    }
    return true;
  }

  private async copyMore(): Promise<boolean> {
    const next = await this.pipe.next();
    if (next.done) return false;
    try {
      this.copy ??= await this.openUnnamed();
      await this.copy.appendFile(next.value);
    } catch (error) {
      throw fileError(`keep a copy of ${this.name} in`, this.folder, error);
    }
    this.size += next.value.length;
    this.step = undefined;
    return true;
  }

  private async openUnnamed(): Promise<FileHandle> {
    await mkdir(this.folder, { recursive: true });
    const path = join(this.folder, `spool-${randomUUID()}`);
    const file = await open(path, 'ax+', 0o600);
    await unlink(path);
    return file;
  }
}
