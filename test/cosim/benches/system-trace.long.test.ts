import { expect, test } from 'vitest';
import { verifyBlock } from '../../../cosim/engine/verify.js';
import { builtInBlock } from '../../../cosim/registry.js';
import { recording, replayOf, withoutFences } from '../../support/system-traces.js';

const small = { entries: 16, ways: 2, axi: true };

/** There is no recording of x86-57, so each root goes under both ends of a fifth table. */
const withFiveLevels = (text: string): string =>
  text.replace('paging x86-48', 'paging x86-57').replace(/^switch 0 (\w+)000$/gm, (_, root) => {
    const top = `1${root.padStart(7, '0')}`;
    return `store ${top}000 ${root}027\nstore ${top}ff8 ${root}027\nswitch 0 ${top}000`;
  });

test.each([
  ['riscv-mmu', {}, 5],
  ['riscv-mmu', { anchors: false }, 5],
  ['riscv-mmu', { ...small, vaBits: 39, walkCache: 0, pbmt: false, napot: false }, 9],
  ['anchor-mmu', {}, 5],
  ['anchor-mmu', { anchors: false }, 5],
  ['anchor-mmu', { ...small, anchorFormat: 'word', vaBits: 57 }, 9],
])(
  '%s with %j at d = %i replays all of its recording, but not without the fences',
  { timeout: 20 * 60_000 },
  async (name, settings, d) => {
    const x86 = name === 'anchor-mmu';
    const params = x86 ? { ...settings, privilege: true } : settings;
    const block = await builtInBlock(name);
    const replay = async (text: string) =>
      verifyBlock(block, { params, system: await replayOf(text, d), diagnose: false });
    const recorded = await recording(x86 ? 'x86-48' : 'sv39');
    const text = settings.vaBits === 57 ? withFiveLevels(recorded) : recorded;
    const { failure, system } = await replay(text);
    expect(failure).toBeUndefined();
    expect(system.accesses).toBe(text.match(/^[rwx] /gm).length);
    expect(system.anchorHits > 0).toBe(settings.anchors !== false);
    expect((await replay(withoutFences(text))).failure?.message).toMatch(/where the trace has/);
  },
);
