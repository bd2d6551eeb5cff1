import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachedFolder } from '../../../refmodel/base/cache.js';
import { runTool } from '../../../refmodel/base/tools.js';
import type { Rtl } from '../../engine/rtl.js';
import type { BuildOptions, Simulator } from '../../engine/simulator.js';
import {
  checkPorts,
  compiling,
  type FoundPort,
  RTL_FOLDER,
  sourceKey,
  stageSources,
} from '../../engine/sources.js';
import { WRAPPER, wrap } from '../../engine/wrapper.js';
import { glueSource, HARNESS_SOURCE } from './harness.js';
import { explainStop, readClasses, readPorts } from './output.js';
import { CXX_FLAGS, compile, compileWithPrelude, runtimeObjects } from './runtime.js';
import { findToolchain, type Toolchain } from './toolchain.js';

const FAST = '-O2';
const QUICK = '-O0';

/** Lint is not the simulator's job: RTL that a user is editing should run, warnings and all. */
function verilatorFlags(tools: Toolchain, options: BuildOptions): string[] {
  return [
    ...['--cc', '--prefix', 'Vtop', '-O3', '--assert', `-I${RTL_FOLDER}`],
    ...['-Wno-fatal', '-Wno-lint', '-Wno-style'],
    ...['--x-initial', 'unique', '--x-assign', 'unique'],
    ...(tools.major >= 5 ? ['--no-timing'] : []),
    // By name, as --coverage takes in more kinds from one version to the next.
    ...['--coverage-user', ...(options.coverage ? ['--coverage-line', '--coverage-toggle'] : [])],
    ...(options.waves ? ['--trace', '--trace-max-width', '4096'] : []),
  ];
}

/** Has Verilator read the top module by itself, and takes the ports from the class that it writes. */
async function findPorts(tools: Toolchain, rtl: Rtl): Promise<FoundPort[]> {
  const flags = [...verilatorFlags(tools, {}), '--top-module', rtl.top.name, '--Mdir', 'obj'];
  const key = [...tools.key, ...flags, ...sourceKey(rtl)];
  const folder = await cachedFolder('verilator-ports', key, async (scratch) => {
    const sources = await stageSources(rtl, scratch);
    await compiling(rtl, runTool('verilator', [...flags, ...sources], { cwd: scratch }));
    await writeFile(join(scratch, 'Vtop.h'), await readFile(join(scratch, 'obj', 'Vtop.h')));
    await keepOnly(scratch, 'Vtop.h');
  });
  return readPorts(tools.verilator, await readFile(join(folder, 'Vtop.h'), 'utf8'));
}

async function keepOnly(folder: string, kept: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (name !== kept) await rm(join(folder, name), { recursive: true });
  }
}

/** Older versions count coverage with locked instructions, which one thread does not need. */
async function unlockCounters(folder: string): Promise<void> {
  for (const name of (await readdir(folder)).filter((file) => /\.(h|cpp)$/.test(file))) {
    const text = await readFile(join(folder, name), 'utf8');
    const plain = text
      .replaceAll('std::atomic<uint32_t>', 'uint32_t')
      .replaceAll('.fetch_add(1, std::memory_order_relaxed)', '++');
    if (plain !== text) await writeFile(join(folder, name), plain);
  }
}

/** Waits for all, so that no compiler is still writing when a failed build's folder is removed. */
async function allOf<T>(jobs: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(jobs);
  return Promise.all(jobs);
}

/** Compiles Verilator's output in `folder`. The code that runs only at start-up is not optimised. */
async function link(
  tools: Toolchain,
  folder: string,
  glue: string,
  options: BuildOptions,
): Promise<void> {
  await unlockCounters(folder);
  const makefile = await readFile(join(folder, 'Vtop_classes.mk'), 'utf8');
  const classes = readClasses(tools.verilator, makefile);
  const [hot, cold] = [classes.hot, classes.cold].map((names) =>
    names.map((name) => `#include "${name}.cpp"\n`).join(''),
  );
  const unit = async (name: string, text: string, level: string): Promise<string[]> => {
    await writeFile(join(folder, `${name}.cpp`), text);
    await compileWithPrelude(tools, folder, name, level);
    return [`${name}.o`];
  };
  const objects = await allOf([
    runtimeObjects(tools, classes.library),
    ...(options.quick
      ? [unit('all', hot + cold + glue, QUICK)]
      : [unit('hot', hot + glue, FAST), unit('cold', cold, QUICK)]),
  ]);
  await compile(tools, folder, [...objects.flat(), ...tools.linkFlags, '-s', '-o', '../simulator']);
}

/** Builds a Verilator simulator, or finds it in the cache. */
export async function buildVerilator(given: Rtl, options: BuildOptions = {}): Promise<Simulator> {
  const tools = await findToolchain();
  const rtl = given.folder === undefined ? given : checkPorts(given, await findPorts(tools, given));
  const { layout, text } = wrap(rtl, options.straps);
  const glue = glueSource(layout, options.waves === true);
  const flags = [...verilatorFlags(tools, options), '--top-module', WRAPPER, '--Mdir', 'obj'];
  const key = [
    ...[...tools.key, ...flags, ...CXX_FLAGS, options.quick ? QUICK : FAST],
    ...[HARNESS_SOURCE, glue, text, ...sourceKey(rtl)],
  ];
  const folder = await cachedFolder('verilator', key, async (scratch) => {
    const sources = [...(await stageSources(rtl, scratch)), 'wrapper.sv'];
    await writeFile(join(scratch, 'wrapper.sv'), text);
    await compiling(rtl, runTool('verilator', [...flags, ...sources], { cwd: scratch }));
    await link(tools, join(scratch, 'obj'), glue, options);
    await keepOnly(scratch, 'simulator');
  });
  return {
    tool: tools.verilator,
    folder,
    layout,
    program: join(folder, 'simulator'),
    args: [],
    logReader: () => ({ explainStop: (cycle, log) => explainStop(rtl, cycle, log) }),
  };
}
