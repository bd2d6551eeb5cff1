import { readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { cachedFolder } from '../../../refmodel/base/cache.js';
import { nameAndVersion, requireTool, runTool, toolVersion } from '../../../refmodel/base/tools.js';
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
import { wrap } from '../../engine/wrapper.js';
import { IcarusLog, readPorts } from './output.js';
import { TESTBENCH, testbenchSource } from './testbench.js';

/** Compiles the RTL under the module `top`, with `extra` as one more file, and returns the result's path. */
async function compile(rtl: Rtl, top: string, extra = ''): Promise<string> {
  const flags = ['-g2012', '-I', RTL_FOLDER, '-s', top, '-o', 'simulator.vvp'];
  const key = [await toolVersion('iverilog'), ...flags, extra, ...sourceKey(rtl)];
  const folder = await cachedFolder('icarus', key, async (scratch) => {
    const sources = [...(await stageSources(rtl, scratch)), 'testbench.sv'];
    await writeFile(join(scratch, 'testbench.sv'), extra);
    await compiling(rtl, runTool('iverilog', [...flags, ...sources], { cwd: scratch }));
  });
  return join(folder, 'simulator.vvp');
}

/** Icarus would pad or cut a port of another width, and leave one that it does not know open. */
async function findPorts(tool: string, rtl: Rtl): Promise<FoundPort[]> {
  return readPorts(tool, await readFile(await compile(rtl, rtl.top.name), 'utf8'), rtl.top.name);
}

/** Builds a four-state simulator, or finds it in the cache. */
export async function buildIcarus(given: Rtl, options: BuildOptions = {}): Promise<Simulator> {
  const tool = await nameAndVersion('iverilog');
  const rtl = given.folder === undefined ? given : checkPorts(given, await findPorts(tool, given));
  const { layout, text } = wrap(rtl, options.straps);
  const compiled = await compile(rtl, TESTBENCH, text + testbenchSource(layout));
  return {
    tool,
    folder: dirname(compiled),
    layout,
    program: requireTool('vvp'),
    // With -n, $stop ends the run, where it would otherwise prompt for a command.
    args: ['-n', compiled],
    logReader: () => new IcarusLog(tool, rtl),
  };
}
