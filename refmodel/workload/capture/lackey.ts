import { once } from 'node:events';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { execa } from 'execa';
import { cachedFolder, withScratch } from '../../base/cache.js';
import { killTree, onExit } from '../../base/cleanup.js';
import { nameAndVersion, requireTool, runTool, unreadable } from '../../base/tools.js';
import type { Chunks } from '../chunks.js';

/**
 * What Valgrind logs when it holds a finished program, memory and all, for a debugger. Newer
 * versions go on with the exit code.
 */
const HELD_AT_EXIT = /== \(action at exit\b.*\n/;

/**
 * `exit`: held at its exit. `cut`: still running, but we stopped reading its log, which soon blocks
 * it. `lost`: killed, or replaced by exec.
 */
export type Ending = 'exit' | 'cut' | 'lost';

/** A program running under Valgrind's Lackey. */
export interface LackeyRun {
  readonly pid: number;
  /** Ends when the program is held at its exit, or has gone. */
  readonly log: Chunks;
  ending(): Ending;
  /** Lets a held program exit, and kills one that was cut. Gives its exit code or its signal. */
  end(): Promise<number | string>;
}

/** Any debugger command lets a held program go on. */
async function release(channel: string, pid: number): Promise<void> {
  const args = [channel, `--pid=${pid}`, '--max-invoke-ms=0', 'v.info', 'n_errs_found'];
  await runTool('vgdb', args, { timeout: 30_000 });
}

/** Runs `work` beside the program, which never outlives it. */
export function withLackey<T>(
  command: readonly string[],
  stdout: 'inherit' | 2,
  work: (run: LackeyRun) => Promise<T>,
): Promise<T> {
  const valgrind = requireTool('valgrind');
  return withScratch(async (scratch) => {
    const channel = `--vgdb-prefix=${join(scratch, 'vgdb')}`;
    const options = [
      ...['--tool=lackey', '--trace-mem=yes', '--basic-counts=no', '--log-fd=3'],
      // One process, as a mapping is one address space; the user's defaults could say otherwise.
      ...['--command-line-only=yes', '--child-silent-after-fork=yes'],
      ...['--vgdb=yes', '--vgdb-stop-at=exit', channel],
    ];
    const child = execa(valgrind, [...options, '--', ...command], {
      stdio: ['inherit', stdout, 'inherit', 'pipe'],
      buffer: false,
      reject: false,
    });
    await once(child, 'spawn');
    const pid = child.pid as number;
    const exited = once(child, 'exit');
    const stream = child.stdio[3] as Readable;
    const kill = (): void => {
      if (child.exitCode === null && child.signalCode === null) killTree(pid);
    };
    let ending: Ending = 'cut';
    async function* log(): Chunks {
      let tail = '';
      for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
        tail = tail.slice(-256) + chunk.toString('latin1', Math.max(0, chunk.length - 256));
        if (HELD_AT_EXIT.test(tail)) ending = 'exit';
        yield chunk;
        if (ending === 'exit') return;
      }
      ending = 'lost';
    }
    async function end(): Promise<number | string> {
      if (ending === 'exit') await release(channel, pid);
      if (ending === 'cut') kill();
      const [exitCode, signal] = await exited;
      return exitCode ?? signal;
    }
    const forget = onExit(kill);
    try {
      return await work({ pid, log: log(), ending: (): Ending => ending, end });
    } finally {
      kill();
      await exited;
      stream.destroy();
      forget();
    }
  });
}

/**
 * Runs a program that ends at once, if this version of Valgrind has not been tried yet. Unless we
 * see it held, a real capture would wait for ever: the log of a held program is as silent as that
 * of one which sleeps.
 */
export async function tryLackey(silentSeconds = 30): Promise<void> {
  const tool = await nameAndVersion('valgrind');
  const key = [requireTool('valgrind'), tool, HELD_AT_EXIT.source];
  await cachedFolder('valgrind', key, () =>
    withLackey(['/bin/sh', '-c', ':'], 2, async (run) => {
      let tail = '';
      const silence = setTimeout(killTree, 1000 * silentSeconds, run.pid);
      try {
        for await (const chunk of run.log) {
          silence.refresh();
          tail = tail.slice(-256) + Buffer.from(chunk.subarray(-1024)).toString('latin1');
        }
      } finally {
        clearTimeout(silence);
      }
      if (run.ending() !== 'exit') throw unreadable(tool, "the notice of a program's exit", tail);
      await run.end();
    }),
  );
}
