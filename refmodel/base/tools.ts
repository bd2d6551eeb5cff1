import { accessSync, constants, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { killTree, onExit } from './cleanup.js';
import { ToolError } from './errors.js';
import { blameTemporary } from './storage.js';

/** The Debian package of each program that is not named after it. */
const PACKAGES: ReadonlyMap<string, string> = new Map([
  ['verilator_coverage', 'verilator'],
  ['yosys-abc', 'yosys'],
  ['sta', 'opensta'],
  ['vvp', 'iverilog'],
  ['vgdb', 'valgrind'],
  ['clang++', 'clang'],
  ['xz', 'xz-utils'],
]);

const VERSION_FLAGS: ReadonlyMap<string, string> = new Map([
  ['yosys', '-V'],
  ['yosys-abc', '-s -q version'],
  ['iverilog', '-V'],
  ['vvp', '-V'],
  ['sta', '-version'],
  ['bzip2', '--help'],
]);

const TAIL_LINES = 20;
const TAIL_CHARACTERS = 4000;

export interface ToolOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Standard input, which is otherwise empty. */
  readonly input?: string | Uint8Array;
  /** In milliseconds. A tool that takes longer is killed, with a ToolError. */
  readonly timeout?: number;
  /** False returns a non-zero exit code in the result instead of throwing. */
  readonly reject?: boolean;
}

export interface ToolResult {
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
  /** Both streams, interleaved. */
  readonly all: string;
}

export const debianPackage = (name: string): string => PACKAGES.get(name) ?? name;

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Looks for a program on PATH. A name with a slash is a path already. */
export function findTool(name: string): string | undefined {
  const folders = name.includes('/') ? ['.'] : (process.env.PATH ?? '').split(delimiter);
  return folders
    .filter((folder) => folder !== '')
    .map((folder) => resolve(folder, name))
    .find(isProgram);
}

export function requireTool(name: string): string {
  const path = findTool(name);
  if (path) return path;
  if (name.includes('/')) throw new ToolError(`${name} is missing or cannot be run`);
  throw new ToolError(
    `${name} is not installed, or not on PATH. ` +
      `On Debian or Ubuntu: sudo apt-get install ${debianPackage(name)}`,
  );
}

/** The end of a tool's output, where it says what went wrong. */
export const outputTail = (output: string): string =>
  output.trimEnd().slice(-TAIL_CHARACTERS).split('\n').slice(-TAIL_LINES).join('\n');

/** Runs a program to its end. Neither it nor its children outlive this process. */
export async function runTool(
  name: string,
  args: readonly string[],
  options: ToolOptions = {},
): Promise<ToolResult> {
  const path = requireTool(name);
  // Loading execa takes longer than many commands do, and most never start a tool.
  const { execa } = await import('execa');
  const { cwd, env, input = '', timeout, reject = true } = options;
  const child = execa(path, args, { cwd, env, input, all: true, reject: false, cleanup: false });
  const kill = (): void => {
    if (child.pid !== undefined) killTree(child.pid);
  };
  let failure: string | undefined;
  const expire = (limit: number): void => {
    failure = `did not finish in ${limit / 1000} s`;
    kill();
  };
  const timer = timeout === undefined ? undefined : setTimeout(expire, timeout, timeout);
  const forget = onExit(kill);
  const { exitCode, signal, originalMessage, isMaxBuffer, stdout, stderr, all } = await child;
  clearTimeout(timer);
  await forget();
  if (isMaxBuffer) failure ??= 'wrote too much output';
  if (signal) failure ??= `was killed by ${signal}`;
  if (exitCode === undefined) failure ??= `could not be run: ${originalMessage}`;
  else if (!failure && (exitCode === 0 || !reject)) return { exitCode, stdout, stderr, all };
  const tail = outputTail(all ?? '');
  throw new ToolError(
    `${basename(name)} ${failure ?? `failed with exit code ${exitCode}`}${tail && `:\n${tail}`}`,
  );
}

const versions = new Map<string, Promise<string>>();

/** The first line that a tool prints about its version. `args` follow a launcher, such as ccache. */
export async function toolVersion(name: string, ...args: string[]): Promise<string> {
  const key = [requireTool(name), ...args].join('\0');
  const flags = (VERSION_FLAGS.get(name) ?? '--version').split(' ');
  const version =
    versions.get(key) ??
    runTool(name, [...args, ...flags], { timeout: 60_000 }).then(
      ({ stdout, stderr }) => (stdout.trim() || stderr.trim()).split('\n')[0],
      (error: unknown) => Promise.reject(blameTemporary(error)),
    );
  versions.set(key, version);
  return version;
}

export const versionNumber = (line: string): string => /\d+(\.\d+)+/.exec(line)?.[0] ?? line;

/** Such as `verilator 5.006`. */
export async function nameAndVersion(name: string): Promise<string> {
  const line = await toolVersion(name);
  // Every ABC is 1.01, and only the date that follows tells them apart.
  return `${name} ${versionNumber(line)}${/ \(compiled .*\)/.exec(line)?.[0] ?? ''}`;
}

/**
 * For output that lacks what it must hold, as when a new version words it differently. To go on
 * with nothing would give a wrong result. `tool` is from `nameAndVersion`.
 */
export function unreadable(tool: string, wanted: string, output = ''): ToolError {
  const tail = outputTail(output);
  return new ToolError(
    `cannot find ${wanted} in the output of ${tool}. ` +
      `docs/install.md lists the versions that are known to work.${tail && ` It ends:\n${tail}`}`,
  );
}
