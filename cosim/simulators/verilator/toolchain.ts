import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ToolError } from '../../../refmodel/base/errors.js';
import {
  findTool,
  nameAndVersion,
  requireTool,
  runTool,
  toolVersion,
  unreadable,
} from '../../../refmodel/base/tools.js';
import { readLinkFlags } from './output.js';

/** A program and its first arguments. */
type CommandLine = readonly [string, ...string[]];

/** What every simulator is built with. */
export interface Toolchain {
  /** Its name and version, for errors. */
  readonly verilator: string;
  readonly major: number;
  /** The folder of Verilator's run-time library. */
  readonly include: string;
  readonly linkFlags: readonly string[];
  readonly compiler: CommandLine;
  /** What a cache key must hold of all these. */
  readonly key: readonly string[];
}

/** `$CXX`, which may be several words, as in `ccache clang++`; or else g++. */
export function compilerCommand(): CommandLine {
  const [program = 'g++', ...args] = process.env.CXX?.match(/\S+/g) ?? [];
  return [program, ...args];
}

export function requireCompiler(): string {
  const [program] = compilerCommand();
  if (program === 'g++' || findTool(program)) return requireTool(program);
  throw new ToolError(`CXX names ${program}, which is not installed, or not on PATH`);
}

async function askToolchain(compiler: CommandLine): Promise<Toolchain> {
  const [root, verilator, ...versions] = await Promise.all([
    runTool('verilator', ['--getenv', 'VERILATOR_ROOT']),
    nameAndVersion('verilator'),
    toolVersion('verilator'),
    toolVersion(...compiler),
  ]);
  const major = Number(/ (\d+)\./.exec(verilator)?.[1]);
  if (!major) throw unreadable(verilator, 'a version number');
  const include = join(root.stdout.trim(), 'include');
  const makefile = await readFile(join(include, 'verilated.mk'), 'utf8').catch(() => {
    throw new ToolError(`${verilator} has no verilated.mk in ${include}. Is VERILATOR_ROOT right?`);
  });
  const linkFlags = readLinkFlags(verilator, makefile);
  const key = [...versions, ...compiler.slice(1), include];
  return { verilator, major, include, linkFlags, compiler, key };
}

const toolchains = new Map<string, Promise<Toolchain>>();

/** Asks each Verilator once: its Perl wrapper is slower to start than a short run is. */
export function findToolchain(): Promise<Toolchain> {
  const compiler = compilerCommand();
  const key = [requireTool('verilator'), requireCompiler(), ...compiler].join('\0');
  const toolchain = toolchains.get(key) ?? askToolchain(compiler);
  toolchains.set(key, toolchain);
  return toolchain;
}
