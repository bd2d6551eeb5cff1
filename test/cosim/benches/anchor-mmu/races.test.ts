/** Walks that fall between two of the kernel's stores, and stores that fall between two AXI beats. */
import { beforeAll, describe, expect, test } from 'vitest';
import { anchorMmuEnvironment } from '../../../../cosim/benches/anchor-mmu/environment.js';
import { block } from '../../../../cosim/benches/anchor-mmu.js';
import { frameText } from '../../../../cosim/kit/text.js';
import type { PageTableFormat } from '../../../../refmodel/formats/page-table.js';
import { Translation } from '../../../../refmodel/os/address-map.js';
import { type AnchorCommand, changeDistance } from '../../../../refmodel/os/policies/anchors.js';
import type { Steps } from '../../../../refmodel/os/steps.js';
import type { AnchorMmuParams } from '../../../../refmodel/params/anchor-mmu.js';
import { runFaulty } from '../../../support/faulty.js';
import { run, withAnchors, x86 } from '../../../support/os.js';
import { buildRig, type Cycles } from '../../../support/rig.js';
import { formatFromHeader } from './c-anchors.js';
import { type DriverOptions, drive, type MmuDriver, type MmuRig } from './driver.js';

const SMALL = { entries: 8, ways: 2, l1Entries: 2, l1LargeEntries: 2, l1Ways: 2 };
/** An anchor at every distance, the frame of its run, and another. */
const [ANCHOR, FRAME, ELSEWHERE] = [0x10000, 0x400000, 0x9000000];

interface Race {
  /** Maps the pages, and starts the MMU. */
  setUp(mmu: MmuDriver): Cycles;
  change(mmu: MmuDriver): Steps<AnchorCommand>;
  /** Offsets from the anchor: a page whose walk fetches it, and then the page to try. */
  readonly pages: readonly [number, number];
}

const longRun = (pages: number) =>
  function* (mmu: MmuDriver): Cycles {
    mmu.process.add(run(ANCHOR, FRAME, pages), 0);
    yield* mmu.start(12);
  };

const moveAnchor = ({ kernel, process }: MmuDriver) => kernel.map(process, run(ANCHOR, ELSEWHERE));

const RACES = {
  distance: {
    setUp: longRun(2049),
    change: ({ kernel, process }) => changeDistance(kernel, process, 11),
    pages: [2048, 3000],
  },
  hostDistance: {
    *setUp(mmu) {
      mmu.host?.add(run(FRAME, ELSEWHERE, 2049));
      mmu.process.add(run(ANCHOR, FRAME, 4096));
      yield* mmu.start(12);
    },
    change: ({ kernel, host, process }) => changeDistance(kernel, host ?? process, 11),
    pages: [2048, 3000],
  },
  move: { setUp: longRun(2049), change: moveAnchor, pages: [5, 6] },
  mapAgain: {
    *setUp(mmu) {
      yield* longRun(2049)(mmu);
      yield* mmu.obey(mmu.kernel.unmap(mmu.process, { vpn: ANCHOR, pages: 1 }));
    },
    change: moveAnchor,
    pages: [5, 6],
  },
  grow: {
    setUp: longRun(2048),
    change: ({ kernel, process }) => kernel.map(process, run(ANCHOR + 2048, FRAME + 2048)),
    pages: [1, 4000],
  },
  unmap: {
    *setUp(mmu) {
      mmu.map(ANCHOR + 1, 0x7654321, 1, 3);
      yield* mmu.start(12);
    },
    change: ({ kernel, process }) => kernel.unmap(process, { vpn: ANCHOR + 1, pages: 1 }),
    pages: [1, 1],
  },
} satisfies Record<string, Race>;

/** What the plain mapping gives a page, as the end of an answer would say it. */
function rightAnswer({ process, host }: MmuDriver, vpn: number): string {
  const found = new Translation();
  process.mapping.translate(vpn, found, host?.mapping);
  return found.status === 0 ? frameText(found.ppn, found.attributes) : 'no frame';
}

/**
 * Makes the change again and again, on new tables. With `between: 'stores'` the lookups come after
 * each store in turn; with `'cycles'` all the stores land in each cycle of the lookups in turn.
 * Returns the answers that neither the old mapping gives nor the new.
 */
async function wrongAnswers(
  rig: MmuRig,
  race: Race,
  between: 'stores' | 'cycles',
  options: DriverOptions,
): Promise<string[]> {
  const wrong = new Set<string>();
  const [fetching, tried] = race.pages.map((offset) => ANCHOR + offset);
  function* trials(mmu: MmuDriver): Cycles {
    for (let trial = 0, more = true; more; trial++) {
      mmu.newProcess();
      yield* race.setUp(mmu);
      const right = [rightAnswer(mmu, tried)];
      mmu.stores.immediate = false;
      // Its stores are all made by its first step.
      race.change(mmu).next();
      right.push(rightAnswer(mmu, tried));
      let cycles = 0;
      if (between === 'stores') mmu.stores.drain(trial);
      else mmu.onCycle = () => cycles++ === trial && mmu.stores.drain();
      yield* mmu.lookup(fetching);
      more = between === 'stores' ? mmu.stores.pending > 0 : cycles > trial;
      mmu.onCycle = () => {};
      const answer = yield* mmu.lookup(tried);
      if (!right.includes(/frame.*/.exec(answer)?.[0] ?? 'no frame')) wrong.add(answer);
    }
  }
  await drive(rig, trials, options);
  return [...wrong];
}

/** An OS that changes an entry or the distance without first retiring the anchor. */
const withoutRetiring = (format: PageTableFormat) =>
  withAnchors(format, { retire() {}, setEntry: (entry, word) => entry.store(0, word) });

function rigs(settings: object) {
  const built = {} as Record<'split' | 'word', MmuRig>;
  beforeAll(async () => {
    for (const anchorFormat of ['split', 'word'] as const) {
      built[anchorFormat] = await buildRig(block, { ...SMALL, ...settings, anchorFormat }, true);
    }
  });
  return built;
}

const paramsOf = (rig: MmuRig) => rig.params as unknown as AnchorMmuParams;

const under = (format: PageTableFormat) => ({
  ...block,
  stimulus: (params, context) => anchorMmuEnvironment(params, context, format),
});

describe.each([
  {
    settings: { axi: true, axiDataBits: 64 },
    rows: [
      ['distance', 'ok from anchor, frame 0x400bb8 rwx'],
      ['move', 'ok from anchor, frame 0x9000006 rwx'],
      ['mapAgain', 'ok from anchor, frame 0x9000006 rwx'],
    ],
  },
  {
    settings: { virtualized: true },
    rows: [['hostDistance', 'ok from anchor, frame 0x9000bb8 rwx']],
  },
] as const)('with $settings', ({ settings, rows }) => {
  const built = rigs(settings);

  test.each(rows)(
    '%s: a walk between two stores needs the safe sequence, or word',
    async (name, fault) => {
      const { split, word } = built;
      const answers = (rig: MmuRig, format: PageTableFormat) =>
        wrongAnswers(rig, RACES[name], 'stores', { format });
      expect(await answers(split, withoutRetiring(x86(paramsOf(split))))).toEqual([fault]);
      expect(await answers(split, x86(paramsOf(split)))).toEqual([]);
      expect(await answers(split, await formatFromHeader(paramsOf(split)))).toEqual([]);
      expect(await answers(word, withoutRetiring(x86(paramsOf(word))))).toEqual([]);
      expect(await answers(word, await formatFromHeader(paramsOf(word)))).toEqual([]);
    },
  );

  test.each(['split', 'word'] as const)(
    "the C header's %s functions pass random traffic",
    async (name) => {
      const rig = built[name];
      await rig.passes({ cycles: 200_000 }, under(await formatFromHeader(paramsOf(rig))));
    },
  );

  if (!('axi' in settings)) return;
  test('a run that grows between two beats needs 16 bytes read at once, or word', async () => {
    const answers = (rig: MmuRig, atomicBytes: number) =>
      wrongAnswers(rig, RACES.grow, 'cycles', { atomicBytes });
    expect(await answers(built.split, 8)).toEqual(['ok from anchor, frame 0x400fa0 rwx']);
    expect(await answers(built.split, 16)).toEqual([]);
    expect(await answers(built.word, 8)).toEqual([]);
  });
});

test('an entry that is unmapped between two 32-bit beats needs 8 bytes read at once', async () => {
  const rig = await buildRig(block, { ...SMALL, axi: true, axiDataBits: 32 }, true);
  const answers = (atomicBytes: number) =>
    wrongAnswers(rig, RACES.unmap, 'cycles', { atomicBytes });
  expect(await answers(4)).toEqual(['ok from l1, frame 0x54321 rwx']);
  expect(await answers(8)).toEqual([]);
});

test('random traffic finds a careless OS by itself', () => {
  const careless = under(withoutRetiring(x86({ anchors: true })));
  expect(() => runFaulty(careless, {}, 5_000_000)).toThrow(/, where the mapping gives/);
});
