import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BUILT_IN_BLOCKS } from '../../cosim/registry.js';
import { requireTool } from '../../refmodel/base/tools.js';
import { cellLibrary, OSU018, sramLibrary } from '../hdl-gen/estimate/libraries.js';
import { mmugen, mmugenJson, ROOT, tempFolder } from '../support/cli.js';

const DELAY_LINE = join(ROOT, 'test/cli/fixtures/delay-line.mjs');
const NO_TOOLS = { env: { PATH: '' } };

function saved(content: string | Uint8Array, name = 'cells.lib', folder = tempFolder()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

test('every block gets its figures with no outside tool', async () => {
  const { exitCode, json } = await mmugenJson(['estimate'], NO_TOOLS);
  expect(exitCode).toBe(0);
  expect(json).toMatchObject({ method: 'graph', sram: { name: 'SG13G2', macros: 10 } });
  expect(json.leftOut.join()).toMatch(/wires.*clock tree.*placement/);
  expect(json.blocks.map(({ name }) => name)).toEqual(Object.keys(BUILT_IN_BLOCKS));
  for (const block of json.blocks) {
    const { logicAreaUm2, memoryAreaUm2, memoryBits, logicDelayFo4, clockNs, leakageUw } = block;
    const figures = [logicAreaUm2, memoryAreaUm2, memoryBits, logicDelayFo4, clockNs, leakageUw];
    expect(Math.min(...figures, ...Object.values<number>(block.energyPj))).toBeGreaterThan(0);
    expect(Object.keys(block.latencyNs)).toEqual(Object.keys(block.latencyCycles));
    expect(block.latencyCycles).not.toEqual({});
  }
});

test('the report has modules, memories, operations, paths, and what it rests on', async () => {
  const { stdout } = await mmugen(['estimate', 'anchor-tlb', '--paths', '2', '--liberty', OSU018]);
  expect(stdout).toMatch(/^ +way\* +8 +1,024 /m);
  expect(stdout).toMatch(/^ +array\.way\*\.entries +8 +128 x \d+ /m);
  expect(stdout).toMatch(/Operation +Cycles +ns +pJ/);
  expect(stdout.match(/Critical path|Path \d+/g)).toEqual(['Critical path', 'Path 2']);
  expect(stdout).toMatch(/on osu018_stdcells.*off by at most.*130 nm process.*Left out: wires/s);
});

test("a user's block is priced in a user's cells, however they are saved", async () => {
  const text = cellLibrary();
  for (const content of [gzipSync(text), Buffer.from(`\ufeff${text}`, 'utf16le').swap16()]) {
    const { json } = await mmugenJson(['estimate', DELAY_LINE, '--liberty', saved(content)]);
    expect(json.technology.fo4Ns).toBeCloseTo(0.05);
    expect(json.blocks[0]).toMatchObject({ flopAreaUm2: 320, latencyCycles: { delay: 2 } });
  }
});

test('--sram-liberty fits the macros of a folder and of files', async () => {
  const folder = tempFolder();
  saved(sramLibrary([5, 8], [6, 32]), 'a.lib', folder);
  saved(gzipSync(sramLibrary([8, 16])), 'b.lib.gz', folder);
  saved(cellLibrary(), 'cells.lib', folder);
  saved('not a library', 'README', folder);
  const paths = [folder, saved(sramLibrary([7, 64]))].flatMap((path) => ['--sram-liberty', path]);
  const { json } = await mmugenJson(['estimate', 'synonym-filter', ...paths]);
  expect(json.sram).toMatchObject({ macros: 4, worstError: { areaUm2: expect.closeTo(0) } });
  expect(json.blocks[0].memoryAreaUm2).toBeCloseTo(4 * (2 * 32 * 32 + 100 * 32), -1);
});

test('synthesis takes any path, and its second run comes from the cache', async () => {
  const folder = join(tempFolder(), `it's "a" [list] {of} $things;`);
  mkdirSync(folder);
  const library = saved(gzipSync(readFileSync(OSU018)), 'cells [1].lib.gz', folder);
  const env = { MMUGEN_CACHE: join(folder, 'cache') };
  const words = ['estimate', DELAY_LINE, '--synth', '--liberty', library];
  const first = await mmugenJson(words, { cwd: folder, env });
  expect(first.json).toMatchObject({ ok: true, method: 'synthesis' });
  expect(first.json.blocks[0].modules).toMatchObject([
    { path: '', flops: 16 },
    { path: 'stage0', flops: 8 },
    { path: 'stage1', flops: 8 },
  ]);
  expect(first.json.blocks[0].paths[0].to).toMatch(/^stage\d\.held_q\[\d\]$/);
  expect(readdirSync(folder).sort()).toEqual(['cache', 'cells [1].lib.gz']);

  // These tools tell their version, and fail at anything else.
  const bin = tempFolder();
  for (const tool of ['yosys', 'yosys-abc', 'sta']) {
    const script = `#!/bin/sh\n[ $# = 1 ] && exec ${requireTool(tool)} "$1"\nexit 1\n`;
    writeFileSync(join(bin, tool), script, { mode: 0o755 });
  }
  const idle = { env: { ...env, PATH: bin } };
  expect((await mmugenJson(words, idle)).json).toEqual(first.json);
  expect((await mmugen([...words, '--set', 'width=9'], idle)).exitCode).toBe(3);
});

test.each([
  ['yosys', ['sta']],
  ['opensta', ['yosys', 'yosys-abc']],
])('without %s, synthesis names the package', async (missing, present) => {
  const bin = tempFolder();
  for (const tool of present) symlinkSync(requireTool(tool), join(bin, tool));
  const words = ['estimate', DELAY_LINE, '--synth', '--liberty', OSU018];
  const { exitCode, stderr } = await mmugen(words, { env: { PATH: bin } });
  expect([exitCode, stderr]).toEqual([3, expect.stringContaining(`apt-get install ${missing}`)]);
});

test.each([
  ['the gzip data is cut off', '--liberty', gzipSync(cellLibrary()).subarray(0, 300)],
  ['it describes a memory', '--liberty', sramLibrary([6, 8])],
  ['no usable buffer', '--synth --liberty', cellLibrary().replace('area : 3;', '')],
  ['found no SRAM macro', '--sram-liberty', cellLibrary()],
])('exit 2, with the file: %s', async (reason, flags, content) => {
  const path = saved(content);
  const { exitCode, json } = await mmugenJson(['estimate', DELAY_LINE, ...flags.split(' '), path]);
  expect(exitCode).toBe(2);
  expect(json.error.message).toMatch(new RegExp(`^${path}.*${reason}`));
});

test('--synth asks for a library', async () => {
  const { exitCode, stderr } = await mmugen(['estimate', DELAY_LINE, '--synth']);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(OSU018)]);
});
