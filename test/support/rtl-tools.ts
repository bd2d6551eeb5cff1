import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect } from 'vitest';
import { tempFolder } from './cli.js';

/** Checks that Verilator's full lint, Yosys and Icarus all read a folder of RTL without a word. */
export async function expectCleanRtl(cwd: string, top: string) {
  const files = readFileSync(join(cwd, 'files.f'), 'utf8').trim().split('\n');
  const script = `read_verilog -sv ${files.join(' ')}; hierarchy -check -top ${top}`;
  const runs: [string, string[]][] = [
    ['verilator', ['--lint-only', '-Wall', '--top-module', top, '-f', 'files.f']],
    ['yosys', ['-q', '-p', script]],
    ['iverilog', ['-g2012', '-o', '/dev/null', '-s', top, '-f', 'files.f']],
  ];
  for (const [tool, args] of runs) {
    const { exitCode, all } = await execa(tool, args, { cwd, all: true, reject: false });
    // Newer Verilators end with a report of their size and time.
    const said = all.replace(/^- (V e r i l a t i o n|Verilator:) .*\n?/gm, '');
    expect({ tool, exitCode, said }).toEqual({ tool, exitCode: 0, said: '' });
  }
}

/** The same for the files that `emitDesign` returned. */
export async function expectCleanFiles(files: Map<string, string>, top: string) {
  const folder = tempFolder();
  for (const [name, text] of files) writeFileSync(join(folder, name), text);
  writeFileSync(join(folder, 'files.f'), `${[...files.keys()].join('\n')}\n`);
  await expectCleanRtl(folder, top);
}
