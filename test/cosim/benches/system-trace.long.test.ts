import { expect, test } from 'vitest';
import { verifyBlock } from '../../../cosim/engine/verify.js';
import { builtInBlock } from '../../../cosim/registry.js';
import { recording, replayOf, withoutFences } from '../../support/system-traces.js';

const small = { entries: 16, ways: 2, axi: true };

test.each([
  ['riscv-mmu', {}, 5],
  ['riscv-mmu', { anchors: false }, 5],
  ['riscv-mmu', { ...small, vaBits: 39, walkCache: 0, pbmt: false, napot: false }, 9],
  ['anchor-mmu', {}, 5],
  ['anchor-mmu', { anchors: false }, 5],
  ['anchor-mmu', { ...small, anchorFormat: 'word' }, 9],
])(
  '%s with %j at d = %i replays all of its recording, but not without the fences',
  { timeout: 20 * 60_000 },
  async (name, settings, d) => {
    const x86 = name === 'anchor-mmu';
    const params = x86 ? { ...settings, privilege: true } : settings;
    const block = await builtInBlock(name);
    const replay = async (text: string) =>
      verifyBlock(block, { params, system: await replayOf(text, d), diagnose: false });
    const text = await recording(x86 ? 'x86-48' : 'sv39');
    const { failure, system } = await replay(text);
    expect(failure).toBeUndefined();
    expect(system.accesses).toBe(text.match(/^[rwx] /gm).length);
    expect(system.anchorHits > 0).toBe(settings.anchors !== false);
    expect((await replay(withoutFences(text))).failure?.message).toMatch(/where the trace has/);
  },
);
