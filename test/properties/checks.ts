/** The properties, for the quick tests and the long ones alike. */
import { expect } from 'vitest';
import type { AnyBlock } from '../../cosim/block.js';
import { stageSources } from '../../cosim/engine/sources.js';
import { prepareSubject } from '../../cosim/engine/subject.js';
import { verifyBlock } from '../../cosim/engine/verify.js';
import { BUILT_IN_BLOCKS } from '../../cosim/registry.js';
import { withScratch } from '../../refmodel/base/cache.js';
import { runTool } from '../../refmodel/base/tools.js';
import { randomCircuits } from './random-circuit.js';
import { randomParams } from './random-params.js';

type Params = Record<string, unknown>;

const LOADERS = {
  verilator: (top: string, files: string[]) => [
    '--lint-only',
    '-Wall',
    '--top-module',
    top,
    ...files,
  ],
  yosys: (top: string, files: string[]) => [
    '-q',
    '-p',
    `read_verilog -sv ${files.join(' ')}; hierarchy -check -top ${top}`,
  ],
  iverilog: (top: string, files: string[]) => ['-g2012', '-s', top, '-o', 'loaded', ...files],
};

async function expectLoads(block: AnyBlock, params: Params, tools: (keyof typeof LOADERS)[]) {
  const { rtl } = await prepareSubject(block, params);
  await withScratch(async (cwd) => {
    const files = await stageSources(rtl, cwd);
    for (const tool of tools) {
      const args = LOADERS[tool](rtl.top.name, files);
      const { exitCode, all } = await runTool(tool, args, { cwd, reject: false });
      expect.soft(exitCode, `${tool} on ${JSON.stringify(params)}:\n${all}`).toBe(0);
    }
  });
}

async function expectVerifies(block: AnyBlock, params: Params, cycles: number, seed: number) {
  const result = await verifyBlock(block, { params, cycles, seed, quick: true, diagnose: false });
  expect(result.failure, `seed ${seed} on ${JSON.stringify(params)}`).toBeUndefined();
  expect(result.cycles).toBe(cycles);
}

export async function checkCircuits(firstSeed: number, count: number) {
  const block = randomCircuits(firstSeed, count);
  await expectLoads(block, {}, ['verilator', 'yosys', 'iverilog']);
  await expectVerifies(block, {}, 1000, firstSeed);
}

export async function checkConfiguration(name: string, seed: number, cycles: number) {
  const { block } = await BUILT_IN_BLOCKS[name]();
  const params = randomParams(block.schema ?? { parameters: {} }, seed);
  await expectLoads(block, params, ['verilator']);
  await expectVerifies(block, params, cycles, seed);
}
