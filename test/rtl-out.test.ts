import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withPortTable } from '../cli/refresh/port-table.js';
import { BUILT_IN_BLOCKS, builtInBlock } from '../cosim/registry.js';
import { mmugen, ROOT, tempFolder } from './support/cli.js';
import { expectCleanRtl } from './support/rtl-tools.js';

const contents = (folder: string) =>
  Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
  );

test('rtl-out has a folder for each built-in block', () => {
  expect(readdirSync(join(ROOT, 'rtl-out')).sort()).toEqual(Object.keys(BUILT_IN_BLOCKS).sort());
});

describe.each(Object.keys(BUILT_IN_BLOCKS))('%s', (name) => {
  const committed = join(ROOT, 'rtl-out', name);

  test('the committed RTL is up to date (npm run refresh)', async () => {
    const out = tempFolder();
    expect((await mmugen(['generate', name, '--out', out])).exitCode).toBe(0);
    expect(contents(committed)).toEqual(contents(join(out, name)));
  });

  test('it lints clean with no waiver, and loads in Yosys and Icarus', async () => {
    await expectCleanRtl(committed, name.replaceAll('-', '_'));
  });

  test('it keeps to 100 columns, and has no pragma', () => {
    const sources = Object.entries(contents(committed)).filter(([file]) => file.endsWith('.sv'));
    const lines = sources.flatMap(([, text]) => text.split('\n'));
    expect(lines.filter((line) => line.length > 100 || /verilator|lint_off/.test(line))).toEqual(
      [],
    );
  });

  test('the port table of its page is up to date (npm run refresh)', async () => {
    const page = readFileSync(join(ROOT, 'docs/blocks', `${name}.md`), 'utf8');
    expect(page).toContain('<!-- ports -->\n| Port |');
    expect(page).toBe(withPortTable(page, (await BUILT_IN_BLOCKS[name]()).block));
  });
});

test('an empty port table is filled, and a page with no place for one is refused', async () => {
  const block = await builtInBlock('synonym-filter');
  expect(withPortTable('<!-- ports -->\n<!-- /ports -->', block)).toContain('`req_vpn_i`');
  expect(() => withPortTable('# A page', block)).toThrow('no pair of ports markers');
});
