import { existsSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { InputError, ToolError } from '../../base/errors.js';
import { type AtomicFile, openAtomic } from '../../base/files.js';
import { findTool } from '../../base/tools.js';
import type { Chunks } from '../chunks.js';
import { lineBlocks } from '../text.js';
import { readTrace, type TraceSummary } from '../trace.js';
import { type Ending, type LackeyRun, tryLackey, withLackey } from './lackey.js';
import { mappingRows } from './mapping-text.js';
import { type CapturedMapping, PageTracker } from './page-tracker.js';
import { addressSpaceOf } from './pagemap.js';

const GZIP_MEMBER_BYTES = 1 << 20;

export interface CaptureRequest {
  readonly command: readonly string[];
  readonly prefix: string;
  /** The program is killed soon after this many data accesses. */
  readonly accesses?: number;
  /** Sends the program's standard output to standard error. */
  readonly divertOutput?: boolean;
  readonly onProgress?: (accesses: number) => void;
}

export interface Capture extends Omit<CapturedMapping, 'runs' | 'framesVisible'> {
  readonly trace: string;
  readonly mapping: string;
  readonly accesses: number;
  readonly instructions: number;
  readonly pages: number;
  readonly rows: number;
  readonly ending: Ending;
  /** The program's exit code, or the name of the signal that ended it. */
  readonly status: number | string;
}

/** Passes on a log's whole lines until told to stop, and writes the same lines to a gzip file. */
async function* saved(log: Chunks, file: AtomicFile, isEnough: () => boolean): Chunks {
  let pending: Buffer[] = [];
  let size = 0;
  const flush = (): void => {
    // A gzip file may be a series of members; level 1 keeps ahead of Valgrind.
    file.write(gzipSync(Buffer.concat(pending), { level: 1 }));
    [pending, size] = [[], 0];
  };
  for await (const { bytes, unterminated } of lineBlocks(log)) {
    if (unterminated) break;
    pending.push(bytes);
    size += bytes.length;
    if (size >= GZIP_MEMBER_BYTES) flush();
    yield bytes;
    if (isEnough()) break;
  }
  flush();
}

async function follow(
  run: LackeyRun,
  request: CaptureRequest,
  file: AtomicFile,
  tracker: PageTracker,
): Promise<TraceSummary> {
  const isEnough = (): boolean => trace.summary.accesses >= (request.accesses ?? Infinity);
  const read = (): Chunks => saved(run.log, file, isEnough);
  const trace = readTrace(
    { name: "Valgrind's log", repeatable: false, read },
    { format: 'lackey' },
  );
  try {
    for await (const batch of trace) {
      tracker.observe(batch);
      request.onProgress?.(trace.summary.accesses);
    }
  } catch (error) {
    if (!(error instanceof InputError) || trace.summary.accesses > 0) throw error;
    throw new ToolError(`valgrind could not run ${request.command[0]}: ${error.message}`);
  }
  return trace.summary;
}

function refuseHiddenFrames(
  { runs, framesVisible }: CapturedMapping,
  paths: Pick<Capture, 'trace' | 'mapping'>,
): void {
  if (framesVisible) return;
  const cause =
    runs.length > 0
      ? 'every frame in /proc/PID/pagemap reads as 0, because seeing frames needs root (CAP_SYS_ADMIN)'
      : "the program's /proc/PID/pagemap could not be read";
  const stale = existsSync(paths.mapping) ? `. ${paths.mapping} is from an earlier run` : '';
  throw new InputError(
    `no mapping was written: ${cause}. The trace is kept in ${paths.trace}; ` +
      `use it without --mapping for a synthetic one, or capture again with sudo${stale}`,
  );
}

/** Writes PREFIX.lackey.gz and PREFIX.mapping.csv. */
export async function capture(request: CaptureRequest): Promise<Capture> {
  const { command, prefix, divertOutput } = request;
  if (process.platform !== 'linux') throw new InputError('capture needs Linux, for /proc');
  if (!findTool(command[0])) {
    throw new InputError(`cannot run ${command[0]}: it is not a program, here or on PATH`);
  }
  const paths = { trace: `${prefix}.lackey.gz`, mapping: `${prefix}.mapping.csv` };
  const traceFile = openAtomic(paths.trace);
  let mappingFile: AtomicFile | undefined;
  try {
    // Opened before the run, which may take hours, so that a bad path costs nothing.
    const opened = openAtomic(paths.mapping);
    mappingFile = opened;
    await tryLackey();
    return await withLackey(command, divertOutput ? 2 : 'inherit', async (run) => {
      const tracker = new PageTracker(addressSpaceOf(run.pid));
      const { accesses, instructions } = await follow(run, request, traceFile, tracker);
      const ending = run.ending();
      const captured = tracker.finish(ending !== 'lost');
      traceFile.commit();
      const status = await run.end();
      refuseHiddenFrames(captured, paths);
      const { runs, framesVisible: _, ...counts } = captured;
      const rows = mappingRows(runs);
      opened.write(`${rows.join('\n')}\n`);
      opened.commit();
      const sizes = { accesses, instructions, pages: runs.length, rows: rows.length - 1 };
      return { ...paths, ...sizes, ...counts, ending, status };
    });
  } finally {
    traceFile.abandon();
    mappingFile?.abandon();
  }
}
