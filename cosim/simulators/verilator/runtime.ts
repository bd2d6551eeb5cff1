import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachedFolder } from '../../../refmodel/base/cache.js';
import { ToolError } from '../../../refmodel/base/errors.js';
import { runTool } from '../../../refmodel/base/tools.js';
import { HARNESS_SOURCE } from './harness.js';
import type { Toolchain } from './toolchain.js';

export const CXX_FLAGS = [
  '-std=gnu++17',
  '-w',
  '-pipe',
  '-faligned-new',
  '-pthread',
  '-DVM_COVERAGE=1',
  '-DVL_USER_FINISH',
  '-DVL_USER_STOP',
  '-DVL_USER_FATAL',
];

export function compile(tools: Toolchain, cwd: string, args: readonly string[]): Promise<unknown> {
  const [program, ...own] = tools.compiler;
  const includes = ['-I', tools.include, '-I', join(tools.include, 'vltstd')];
  return runTool(program, [...own, ...CXX_FLAGS, ...includes, ...args], { cwd });
}

/** A folder of the cache that serves all designs. */
const shared = (
  tools: Toolchain,
  key: readonly string[],
  build: (scratch: string) => Promise<void>,
): Promise<string> =>
  cachedFolder('verilator-runtime', [...tools.key, ...CXX_FLAGS, ...key], build);

/** Verilator's headers, precompiled at `level`: they take longer to parse than a design does. */
function preludeFolder(tools: Toolchain, level: string): Promise<string> {
  // Compiled from where they are installed, as clang goes back to its sources, and our folder moves.
  const [core, coverage] = ['verilated.h', 'verilated_cov.h'];
  const args = [level, '-include', core, '-x', 'c++-header', join(tools.include, coverage)];
  return shared(tools, args, async (scratch) => {
    await writeFile(join(scratch, 'prelude.h'), `#include "${core}"\n#include "${coverage}"\n`);
    await compile(tools, scratch, [...args, '-o', 'prelude.h.gch']);
  });
}

/** Compiles NAME.cpp. Add no -D here, or g++ may parse the headers anyway and not say so. */
export async function compileWithPrelude(
  tools: Toolchain,
  cwd: string,
  name: string,
  level: string,
): Promise<void> {
  const args = [level, '-c', `${name}.cpp`];
  const prelude = await preludeFolder(tools, level);
  try {
    await compile(tools, cwd, ['-include', join(prelude, 'prelude.h'), ...args]);
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    // Clang refuses precompiled headers once an upgrade has touched any of their sources.
    // This build does without them, and the next makes them anew.
    await compile(tools, cwd, args);
    await rm(prelude, { recursive: true, force: true });
  }
}

/** The harness, and the parts of Verilator's library that a design uses, such as `verilated_cov`. */
export function runtimeObjects(tools: Toolchain, parts: readonly string[]): Promise<string[]> {
  const object = async (text: string, level: string): Promise<string> => {
    const folder = await shared(tools, [level, text], async (scratch) => {
      await writeFile(join(scratch, 'unit.cpp'), text);
      if (level === '-O0') await compileWithPrelude(tools, scratch, 'unit', level);
      else await compile(tools, scratch, [level, '-c', 'unit.cpp']);
    });
    return join(folder, 'unit.o');
  };
  // Of the library, only the core is on the path of every cycle.
  const library = parts.map((part) =>
    object(`#include "${part}.cpp"\n`, part === 'verilated' ? '-O1' : '-O0'),
  );
  return Promise.all([object(HARNESS_SOURCE, '-O2'), ...library]);
}
