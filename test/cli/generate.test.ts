import { appendFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { applyUpdates, planUpdate } from '../../cli/generate/folder.js';
import { coreFile } from '../../cli/generate/fusesoc.js';
import { readGeneratedSettings } from '../../cli/generated.js';
import { mmugen, mmugenJson, tempFolder } from '../support/cli.js';
import { patched, snapshot, userProject } from './user-project.js';

test('writes RTL that lints, its file list, core file, header and parameters', async () => {
  const cwd = userProject();
  const { json } = await mmugenJson(['generate', 'block.mjs', '--set', 'width=12'], { cwd });
  const files = ['delay_line_stage0.sv', 'delay_line_stage1.sv', 'delay_line.sv'];
  expect(json.blocks).toMatchObject([{ name: 'delay-line', top: 'delay_line', files }]);
  const folder = join(cwd, 'rtl-out/delay-line');
  const written = snapshot(folder);
  expect(written['files.f']).toBe(`${files.join('\n')}\n`);
  expect(written['delay_line.h']).toBe('#define DELAY_LINE_WIDTH 12\n');
  expect(written['delay_line.core']).toMatch(/^CAPI=2:\nname: "mmugen:ip:delay_line:\d/);
  expect(written['delay_line.core']).toContain(files.map((f) => `      - "${f}"\n`).join(''));
  const settings = readGeneratedSettings(join(cwd, 'rtl-out'), 'delay-line');
  expect(settings).toEqual({ width: 12, stages: 2 });
  await execa('verilator', ['--lint-only', '-Wall', '-f', 'files.f'], { cwd: folder });

  const again = ['generate', 'block.mjs', '--config', join(folder, 'params.json'), '--out', 'b'];
  await mmugen(again, { cwd });
  expect(snapshot(join(cwd, 'b/delay-line'))).toEqual(written);
});

test('a second block that cannot be built leaves the first as it was', async () => {
  const broken = patched('m.assign(io.late, word);', '').text.replace('delay-line', 'broken');
  const cwd = userProject({ 'broken.mjs': broken });
  await mmugen(['generate', 'block.mjs'], { cwd });
  const before = snapshot(cwd);
  const run = await mmugen(['generate', 'block.mjs', 'broken.mjs', '--set', 'width=3'], { cwd });
  expect(run.exitCode).toBe(2);
  expect(run.stderr).toMatch(/^mmugen: broken\.mjs:\d+: .*late_o.*$/);
  expect(snapshot(cwd)).toEqual(before);
});

test("the lint target uses edalize's flow API", () => {
  const core = coreFile({ top: 't', description: '', sources: ['t.sv'] });
  expect(core).toContain('    flow: lint\n    flow_options:\n      tool: verilator\n');
  expect(core).not.toMatch(/default_tool|tools:/);
});

test("a block's summary stays one YAML string", () => {
  const core = coreFile({ top: 't', description: 'a: "b"\n#c\u2028', sources: ['t.sv'] });
  expect(core).toContain('\ndescription: "a: \\"b\\"\\n#c\\u2028"\n');
});

describe('updating a folder', () => {
  const plan = (folder: string, files: Record<string, string>) =>
    planUpdate(folder, new Map(Object.entries(files)));

  function update(folder: string, files: Record<string, string>) {
    applyUpdates([plan(folder, files)]);
    const { '.mmugen.sha256': _, ...visible } = snapshot(folder);
    return visible;
  }

  test('removes only the stale files that are ours and unedited', () => {
    const folder = tempFolder();
    update(folder, { 'a.sv': '1', 'stale.sv': '1', 'edited.sv': '1' });
    writeFileSync(join(folder, 'edited.sv'), 'edit');
    writeFileSync(join(folder, 'mine.sv'), 'mine');
    const expected = { 'a.sv': '2', 'edited.sv': 'edit', 'mine.sv': 'mine' };
    expect(update(folder, { 'a.sv': '2' })).toEqual(expected);
  });

  test("keeps a copy of each of the user's files and edits that it replaces", () => {
    const folder = tempFolder();
    writeFileSync(join(folder, 'a.sv'), 'mine');
    update(folder, { 'a.sv': '1' });
    writeFileSync(join(folder, 'a.sv'), 'edit');
    const expected = { 'a.sv': '1', 'a.sv.orig': 'mine', 'a.sv.orig2': 'edit' };
    expect(update(folder, { 'a.sv': '1' })).toEqual(expected);
  });

  test('leaves a file that is already right untouched', () => {
    const folder = tempFolder();
    update(folder, { 'a.sv': '1', 'b.sv': '1' });
    const { ino } = statSync(join(folder, 'a.sv'));
    update(folder, { 'a.sv': '1', 'b.sv': '2' });
    expect(statSync(join(folder, 'a.sv')).ino).toBe(ino);
  });

  test('does not follow a manifest out of its folder', () => {
    const root = tempFolder();
    update(join(root, 'in'), { 'a.sv': '1' });
    writeFileSync(join(root, 'a.sv'), '1');
    const manifest = join(root, 'in/.mmugen.sha256');
    appendFileSync(manifest, readFileSync(manifest, 'utf8').replace('a.sv', '../a.sv'));
    expect(update(join(root, 'in'), {})).toEqual({});
    expect(readFileSync(join(root, 'a.sv'), 'utf8')).toBe('1');
  });

  test('changes nothing if any file cannot be written', () => {
    const root = tempFolder();
    update(join(root, 'first'), { 'a.sv': '1' });
    writeFileSync(join(root, 'second'), 'a file');
    const before = snapshot(root);
    const plans = ['first', 'second'].map((name) => plan(join(root, name), { 'a.sv': '2' }));
    expect(() => applyUpdates(plans)).toThrow('is a file, not a folder');
    mkdirSync(join(root, 'first/b.sv'));
    expect(() => update(join(root, 'first'), { 'b.sv': '' })).toThrow('it is a folder');
    expect(snapshot(root)).toEqual(before);
  });
});
