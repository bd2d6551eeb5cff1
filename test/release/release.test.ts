import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { brotliDecompressSync } from 'node:zlib';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { ROOT, tempFolder } from '../support/cli.js';
import { COMMANDS, flagsOf, outcomeOf } from './commands.mjs';
import { ALL, SMALL } from './configurations.mjs';
import { play } from './cycles.mjs';
import { hardwareOf } from './hardware.mjs';
import { answersOf } from './headers.mjs';
import { openPackage } from './package.mjs';

const FIXTURES = join(ROOT, 'test/release/fixtures');
const MODELS = {
  'synonym-filter': 'SynonymFilterModel',
  'anchor-tlb': 'AnchorTlbModel',
  'segment-walker': 'SegmentWalkerModel',
  'anchor-mmu': 'AnchorMmuModel',
  'hybrid-mmu': 'HybridMmuModel',
};

const today = await openPackage(ROOT);
const released = (name: string) => JSON.parse(readFileSync(join(FIXTURES, `${name}.json`), 'utf8'));

test.for(ALL)('$name has the released ports and latencies', async (configuration) => {
  const { ports, latencies } = await hardwareOf(today, configuration);
  const expected = released('hardware')[configuration.name];
  expect(ports).toEqual(expected.ports);
  expect(latencies).toMatchObject(expected.latencies);
});

test.for(SMALL)('$name gives the released outputs in every cycle', async (configuration) => {
  const { params } = await today.configure(configuration);
  const model = new today.entries.model[MODELS[configuration.block]](params);
  const packed = readFileSync(join(FIXTURES, `cycles/${configuration.name}.json.br`));
  for (const [index, stretch] of JSON.parse(String(brotliDecompressSync(packed))).entries()) {
    const outputs = play(model, stretch);
    const differences = Object.entries(stretch.outputs).flatMap(([port, column]) => {
      const cycle = column.findIndex((value, at) => !isDeepStrictEqual(outputs[port]?.[at], value));
      return cycle < 0 ? [] : { cycle, port, released: column[cycle], now: outputs[port]?.[cycle] };
    });
    const first = differences.sort((a, b) => a.cycle - b.cycle)[0];
    expect(first, `stretch ${index}`).toBeUndefined();
  }
});

test.for(ALL)('the C header of $name means what it did', async (configuration) => {
  const { block, params } = await today.configure(configuration);
  const expected = released('headers')[configuration.name];
  const answers = await answersOf(block.header(params), Object.keys(expected), tempFolder());
  expect(answers).toEqual(expected);
});

test('a program that uses every released export and member compiles and runs', async () => {
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/mmugen'));
  cpSync(join(FIXTURES, 'exports.mts'), join(cwd, 'exports.mts'));
  const args = ['--strict', '--skipLibCheck', '--module', 'nodenext', 'exports.mts'];
  const tsc = await execa(join(ROOT, 'node_modules/.bin/tsc'), args, { cwd, reject: false });
  expect(tsc.stdout).toBe('');
  await execa(process.execPath, ['exports.mjs'], { cwd });
});

test('every command takes its released flags', async () => {
  expect(await flagsOf(today)).toMatchObject(released('flags'));
});

test.for(COMMANDS.map((command) => [command.line, command]))(
  'mmugen %s has the released fields and results',
  async ([line, command]) => {
    const cwd = tempFolder();
    cpSync(join(FIXTURES, 'saved'), cwd, { recursive: true });
    const { error, ...outcome } = await outcomeOf(today, command, cwd);
    expect(outcome, error).toMatchObject(released('commands')[line]);
  },
);
