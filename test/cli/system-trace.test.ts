import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { mmugen, mmugenJson, ROOT, tempFolder } from '../support/cli.js';
import { handMade } from '../support/system-traces.js';

const ACCESSES = ['r u 20010 500010', 'w u 21000 fault', 'x s ffff800000000123 fault'];
const x86 = handMade('x86-48').text(...ACCESSES);
const riscv = handMade('sv48').text(...ACCESSES);
const building = { timeout: 300_000 };

function folder(files = {}) {
  const cwd = tempFolder();
  for (const [name, text] of Object.entries({ x86, riscv, ...files })) {
    writeFileSync(join(cwd, name), text);
  }
  return cwd;
}

test.each([
  ['anchor-mmu', x86, { vaBits: 48, privilege: true }],
  ['riscv-mmu', riscv, { vaBits: 48 }],
])('a piped trace chooses %s and its parameters', building, async (name, text, params) => {
  const cwd = tempFolder();
  const words = ['verify', '--system-trace', '-', '--results', 'pa.csv'];
  const { exitCode, json } = await mmugenJson(words, { cwd, input: gzipSync(text) });
  expect(exitCode).toBe(0);
  const system = { accesses: 3, faults: 2, retries: 0, anchorStores: 3 };
  expect(json.blocks).toMatchObject([{ name, params, system }]);
  expect(readFileSync(join(cwd, 'pa.csv'), 'utf8')).toBe(
    'va,result\n0x20010,0x500010\n0x21000,fault\n0xffff800000000123,fault\n',
  );
});

test('the text has the counts, and wider RTL takes a narrower trace', building, async () => {
  const sv39 = 'mmugen-system-trace 1\npaging sv39\nswitch 0 1000\nr s 4000000000 fault\n';
  const words = ['verify', '--system-trace', '-', '--rtl', join(ROOT, 'rtl-out')];
  const { stdout } = await mmugen(words, { input: sv39 });
  expect(stdout).toContain('riscv-mmu: accesses 1, faults 1, retries 0, walks 0, anchorHits 0');
});

test('a wrong answer fails by line, and a bad line is bad input', building, async () => {
  const cwd = folder({ wrong: `${x86}r u 22000 0\n`, bad: `${x86}r u 800000000000 fault\n` });
  const run = (line) =>
    mmugen(`verify --results pa.csv --system-trace ${line}`.split(' '), { cwd });
  const wrong = await run('wrong --distance 4 --out failures');
  expect(wrong.exitCode).toBe(1);
  expect(wrong.stdout).toContain('line 14, a user read of 0x22000, gave 0x502000');
  expect(wrong.stdout).toContain(
    'Repeat: mmugen verify anchor-mmu --set privilege=true --system-trace wrong --distance 4',
  );
  const bad = await run('bad');
  expect(bad.exitCode).toBe(2);
  expect(bad.stderr).toContain('bad, line 14: address 0x800000000000 is too wide for vaBits=48');
  expect(existsSync(join(cwd, 'pa.csv'))).toBe(false);
});

test.each([
  ['x86 riscv-mmu', "it walks RISC-V page tables, and the trace has x86-64's. Use anchor-mmu"],
  ['riscv anchor-tlb', 'anchor-tlb cannot replay riscv: that takes a page walker'],
  ['x86 anchor-mmu riscv-mmu', 'name one BLOCK, or none'],
  ['x86 --set virtualized=true', 'with virtualized=false, but it is given virtualized=true'],
  ['x86 --set vaBits=57 --set privilege=false', 'given vaBits=57 and privilege=false'],
  ['riscv --set vaBits=39', 'riscv (sv48) needs riscv-mmu with vaBits=48'],
  ['x86 --rtl rtl', 'rtl/anchor-mmu has privilege=false: generate it with --set privilege=true'],
  ['x86 --rtl rtl --junit rtl/anchor-mmu/files.f', '--junit and --rtl cannot both use'],
  ['x86 --results x86', '--results and --system-trace cannot both use x86'],
  ['x86 --distance 24', '--distance must be a power of two, not 24'],
  ['x86 --distance 8 --set anchors=false', '--distance is for anchors'],
  ['x86 --trace riscv', 'give --trace or --system-trace, not both'],
  ['x86 --mapping riscv', '--mapping is for a --trace'],
  ['x86 --seeds 2', '--seeds is for random runs'],
])('verify --system-trace %s is refused', async (line, cause) => {
  const cwd = folder();
  mkdirSync(join(cwd, 'rtl/anchor-mmu'), { recursive: true });
  // As an earlier release wrote it, with no word of privilege.
  writeFileSync(join(cwd, 'rtl/anchor-mmu/params.json'), '{ "vaBits": 48 }');
  writeFileSync(join(cwd, 'rtl/anchor-mmu/files.f'), 'anchor_mmu.sv\n');
  const { exitCode, stderr } = await mmugen(`verify --system-trace ${line}`.split(' '), { cwd });
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(cause)]);
});
