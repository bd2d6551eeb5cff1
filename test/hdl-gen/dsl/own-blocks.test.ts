/** Small blocks written as a user would, through the command. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mmugen, tempFolder } from '../../support/cli.js';
import { expectCleanRtl } from '../../support/rtl-tools.js';

const cwd = join(import.meta.dirname, 'fixtures');

test.each([
  ['rom', './rom.mjs --set n=2048', "12'h3ff: y_o = 8'd249;"],
  ['cam', './cam-array-layout.mjs', 'entry_4_key_q <= wr_key_i;'],
  ['fifo', './fifo.mjs --set depth=1', 'assign pop_bytes_1_o = slot_0_bytes_1_q;'],
  ['fifo', './fifo.mjs --set depth=5', 'slot_4_bytes_1_q <= push_bytes_1_i;'],
  ['mac', './mac.mjs', 'assign product = $signed(a_i) * $signed(b_i);'],
])('%s from %s is generated, verified and estimated', async (top, block, line) => {
  const out = tempFolder();
  for (const command of [
    ['generate', '--out', out],
    ['verify', '--quick', '--cycles', '20000'],
    ['estimate'],
  ]) {
    const { exitCode, stdout, stderr } = await mmugen([...command, ...block.split(' ')], { cwd });
    expect(exitCode, stdout + stderr).toBe(0);
  }
  const folder = join(out, /[\w-]+/.exec(block)?.[0] ?? '');
  expect(readFileSync(join(folder, `${top}.sv`), 'utf8')).toContain(line);
  await expectCleanRtl(folder, top);
});
