import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-mmu.js';
import { PROMPT_MEMORY } from '../../../../cosim/kit/memory-responder.js';
import { run } from '../../../support/os.js';
import { buildRig, type Cycles } from '../../../support/rig.js';
import { drive, type MmuDriver, type MmuRig } from './driver.js';

function directedOn(settings: object) {
  let rig: MmuRig;
  beforeAll(async () => {
    rig = await buildRig(block, settings, true);
  });
  return (name: string, steps: (mmu: MmuDriver) => Cycles) => test(name, () => drive(rig, steps));
}

/** Writes an entry as the manual gives it, with none of the OS model's code. */
function poke({ stores }: MmuDriver, table: number, index: number, entry: bigint): void {
  const lines = stores.memory;
  const at = lines.locate(table * 64 + (index >> 3)) + 2 * (index & 7);
  lines.words.set([Number(entry & 0xffffffffn), Number(entry >> 32n)], at);
}

describe('native', () => {
  const directed = directedOn({});

  directed('reads entries that are written out by hand', function* (mmu) {
    const { root } = mmu.process.tables;
    poke(mmu, root, 0, 0x1003n);
    poke(mmu, root, 1, 0x1083n);
    poke(mmu, 1, 0, 0x2003n);
    poke(mmu, 1, 1, 0x8000_0000_c000_1083n);
    poke(mmu, 1, 2, 0xc020_0083n);
    poke(mmu, 2, 0, 0x3001n);
    poke(mmu, 2, 1, 0x000f_ffff_ffe0_0083n);
    poke(mmu, 3, 1, 0x7083n);
    poke(mmu, 3, 3, 0x7402n);
    yield* mmu.start();
    expect(yield* mmu.lookup(1, 'execute')).toBe('ok from walk, frame 0x7 r-x');
    expect(yield* mmu.lookup(1, 'write')).toBe('denied from l1, r-x');
    expect(yield* mmu.lookup(3)).toBe('notPresent from walk');
    expect(yield* mmu.lookup(0x3ff, 'write')).toBe('ok from walk, frame 0xffffffffff rwx');
    expect(yield* mmu.lookup(0x52345, 'execute')).toBe('denied from walk, rw-');
    expect(yield* mmu.lookup(0x52344)).toBe('ok from l1, frame 0xd2344 rw-');
    expect(yield* mmu.lookup(0x80000)).toBe('malformed from walk');
    expect(yield* mmu.lookup(0x8000000)).toBe('malformed from walk');
  });

  directed('takes the upper bits of a contiguity from the next entry', function* (mmu) {
    mmu.map(0x10000, 0x70001, 0x10000);
    yield* mmu.start(16);
    const table = mmu.process.tables.tableOver(0x10000).place.frame;
    poke(mmu, table, 0, 0x2340_0000_7000_1003n);
    poke(mmu, table, 1, 0x0120_0000_0000_0000n);
    yield* mmu.lookup(0x10005);
    expect(yield* mmu.lookup(0x19234)).toBe('ok from anchor, frame 0x79235 rwx');
    expect(yield* mmu.lookup(0x19235)).toBe('ok from walk, frame 0x79236 rwx');
  });

  directed('fills by Table 3.2, and answers before it fetches the anchor', function* (mmu) {
    mmu.map(0x120, 0x501, 10);
    mmu.map(0x12a, 0x900, 2);
    mmu.map(0x131, 0x77);
    yield* mmu.start(4);
    expect(yield* mmu.ask(0x125)).toBe('ok from walk, frame 0x506 rwx');
    expect(mmu.reads).toBe(4);
    expect(yield* mmu.lookup(0x120)).toBe('ok from anchor, frame 0x501 rwx');
    expect(yield* mmu.lookup(0x129)).toBe('ok from anchor, frame 0x50a rwx');
    expect(mmu.reads).toBe(5);
    expect(yield* mmu.lookup(0x12a)).toBe('ok from walk, frame 0x900 rwx');
    expect(mmu.reads).toBe(9);
    expect(yield* mmu.lookup(0x131)).toBe('ok from walk, frame 0x77 rwx');
    expect(mmu.reads).toBe(14);
  });

  directed('an anchor above distance 512 may be a 2 MB entry, with its own walk', function* (mmu) {
    mmu.map(0x1000, 0x8200, 0x601);
    yield* mmu.start(12);
    yield* mmu.lookup(0x1600);
    expect(mmu.reads).toBe(4 + 3);
    expect(yield* mmu.lookup(0x1234)).toBe('ok from anchor, frame 0x8434 rwx');
  });

  directed("a shootdown in any cycle of an anchor's fetch leaves nothing stale", function* (mmu) {
    for (let delay = 0; delay < 14; delay++) {
      mmu.map(0x40, 0x500, 4);
      yield* mmu.start(2);
      yield* mmu.ask(0x40);
      for (let cycle = 0; cycle < delay; cycle++) yield* mmu.cycle();
      yield* mmu.obey(mmu.kernel.unmap(mmu.process, { vpn: 0x42, pages: 1 }));
      expect(yield* mmu.lookup(0x42)).toBe('notPresent from walk');
    }
  });

  directed('a bus error is not cached', function* (mmu) {
    mmu.map(5, 6);
    yield* mmu.start();
    mmu.memory.setTiming({ ...PROMPT_MEMORY, error: 1 });
    expect(yield* mmu.lookup(5)).toBe('busError from walk');
    mmu.memory.setTiming(PROMPT_MEMORY);
    expect(yield* mmu.lookup(5)).toBe('ok from walk, frame 0x6 rwx');
  });
});

describe('virtualized', () => {
  const directed = directedOn({ virtualized: true });

  directed('an anchor covers only what is contiguous in guest and host', function* (mmu) {
    const { process: space, host } = mmu;
    space.add(run(0x100, 0x23, 16, 3));
    host?.add(run(0x20, 0x7000, 9, 5));
    host?.add(run(0x29, 0x9000, 2));
    yield* mmu.start(4, 5);
    yield* mmu.lookup(0x101);
    expect(yield* mmu.lookup(0x105)).toBe('ok from anchor, frame 0x7008 r--');
    expect(yield* mmu.lookup(0x106)).toBe('ok from walk, frame 0x9000 rw-');
    expect(yield* mmu.lookup(0x108)).toBe('hostFault from walk');
  });

  directed('a large guest page over small host pages is cached as small', function* (mmu) {
    mmu.process.add(run(0x200, 0x400, 512));
    mmu.host?.add(run(0x401, 0x33, 1));
    yield* mmu.start();
    expect(yield* mmu.lookup(0x201)).toBe('ok from walk, frame 0x33 rwx');
    expect(yield* mmu.lookup(0x202)).toBe('hostFault from walk');
  });

  directed('a host that moves a page without unmapping it first can leak a frame', function* (mmu) {
    const { process: space, host = space } = mmu;
    const answers: string[] = [];
    for (const careful of [false, true]) {
      space.add(run(0x100, 0x20, 4));
      host.add(run(0x20, 0x7000, 1));
      host.add(run(0x21, 0x9001, 3));
      yield* mmu.start(2);
      yield* mmu.ask(0x100);
      // The anchor's own walk: its guest entry, then four host entries.
      for (const end = mmu.reads + 5; mmu.reads < end; ) yield* mmu.cycle();
      if (careful) mmu.kernel.map(host, run(0x20, 0x9000, 1)).next();
      else host.add(run(0x20, 0x9000, 1));
      answers.push(yield* mmu.lookup(0x102));
    }
    expect(answers).toEqual(['ok from anchor, frame 0x7002 rwx', 'ok from walk, frame 0x9002 rwx']);
  });
});
