import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = join(ROOT, 'dist/cli/main.js');

interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Uint8Array;
}

/** Runs the built command. The result has `exitCode`, `stdout` and `stderr`; it never throws. */
export const mmugen = (args: string[], options: RunOptions = {}) =>
  execa(process.execPath, [MAIN, ...args], { input: '', ...options, reject: false });

/** The same with --json, and the parsed output as `json`. */
export async function mmugenJson([command, ...args]: string[], options: RunOptions = {}) {
  const { exitCode, stdout, stderr } = await mmugen([command, '--json', ...args], options);
  return { exitCode, stderr, json: JSON.parse(stdout) };
}

/** An empty folder that is removed when the current test ends. */
export function tempFolder(prefix = 'mmugen-test-'): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), prefix)));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a line of shell in which `mmugen` is the built command, for redirections and limits. */
export const inShell = (line: string, options: RunOptions = {}) =>
  execa('sh', ['-c', `mmugen() { "$NODE" "$MAIN" "$@"; }; ${line}`], {
    input: '',
    ...options,
    env: { ...options.env, NODE: process.execPath, MAIN },
    reject: false,
  });
