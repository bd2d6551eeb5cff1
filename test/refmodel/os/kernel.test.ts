import { expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { Kernel } from '../../../refmodel/os/kernel.js';
import {
  type AnchorCommand,
  anchorPolicy,
  changeDistance,
} from '../../../refmodel/os/policies/anchors.js';
import type { Steps } from '../../../refmodel/os/steps.js';
import { ANCHOR_MMU_OPS } from '../../../refmodel/params/anchor-mmu.js';
import { run, spaces, x86 } from '../../support/os.js';
import { plainWalk } from './plain-walk.js';

function oneProcess(d: number, noise?: () => number) {
  const { stores, space } = spaces(x86({ anchors: true }), noise);
  const process = space(1, undefined, d);
  const kernel = new Kernel<AnchorCommand>(stores, anchorPolicy, [process]);
  return {
    process,
    kernel,
    walk: (vpn: number) => plainWalk(stores.memory, process.tables.root, 4, vpn),
  };
}

/** Runs an event, and returns its commands in words. */
function commands(event: Steps<AnchorCommand>, each = () => {}): string[] {
  const said: string[] = [];
  for (const step of event) {
    if (step.kind !== 'command') continue;
    const { cmdOp = 0, cmdAsid, cmdVpn } = step.ports;
    said.push([ANCHOR_MMU_OPS[cmdOp], cmdAsid, cmdVpn].join(' ').trim());
    each();
  }
  return said;
}

test.each([1, 2, 3, 4])('tables and anchors follow random changes exactly (seed %i)', (seed) => {
  const PAGES = 2 ** 13;
  const random = new Random(seed);
  const { process, kernel, walk } = oneProcess(3 * seed, () => random.word());
  const pages: ({ ppn: number; perm: number } | undefined)[] = new Array(PAGES);
  for (let step = 0; step < 25; step++) {
    const unit = random.pick([1, 512]);
    const vpn = unit * random.below(PAGES / unit);
    const span = { vpn, pages: Math.min(PAGES - vpn, unit * random.pick([1, 3, 9, 600])) };
    const ppn = vpn + random.pick([512, 512, 513]);
    const perm = random.pick([3, 3, 5]);
    const action = random.pick(['map', 'map', 'map', 'unmap', 'protect', 'distance']);
    if (action === 'map') commands(kernel.map(process, run(vpn, ppn, span.pages, perm)));
    else if (action === 'unmap') commands(kernel.unmap(process, span));
    else if (action === 'protect') commands(kernel.protect(process, span, perm, 7));
    else commands(changeDistance(kernel, process, random.between(1, 13)));
    kernel.stores.drain();
    for (let page = vpn; page < vpn + span.pages; page++) {
      const old = pages[page];
      if (action === 'map') pages[page] = { ppn: ppn + page - vpn, perm };
      else if (action === 'unmap') pages[page] = undefined;
      else if (action === 'protect' && old) pages[page] = { ...old, perm };
    }
    const d = process.logDistance;
    const wrong: number[] = [];
    for (let page = PAGES - 1, length = 0; page >= 0; page--) {
      const [right, next] = [pages[page], pages[page + 1]];
      length = right && next?.ppn === right.ppn + 1 && next.perm === right.perm ? length + 1 : 1;
      const isAnchor = page % 2 ** d === 0;
      if (!isAnchor && page % 7 !== step % 7) continue;
      const found = walk(page);
      const marked =
        !isAnchor || !found.present || found.contiguity(d) === Math.min(length, 2 ** d);
      const mapped = process.mapping.find(page);
      const frame = mapped && mapped.ppn + page - mapped.vpn;
      const same = found.ppn === right?.ppn && found.perm === right?.perm && frame === right?.ppn;
      if (!marked || !same) wrong.push(page);
    }
    expect({ step, action, wrong }).toEqual({ step, action, wrong: [] });
  }
});

test('after a change of distance, the old anchors still do not overstate', () => {
  const { process, kernel, walk } = oneProcess(14, () => -1);
  kernel.offline(kernel.map(process, run(0, 1, 4099)));
  kernel.offline(changeDistance(kernel, process, 4));
  expect([walk(0).contiguity?.(14), walk(4096).contiguity?.(4)]).toEqual([2048, 3]);
});

test("an anchor ends at a limit's edge, even after the limit is lifted", () => {
  const { process, kernel, walk } = oneProcess(11);
  kernel.offline(kernel.map(process, run(0, 512, 2048)));
  kernel.offline(kernel.limit(process, 1024, 1, 5));
  expect([walk(1024).perm, walk(1536).perm, walk(0).contiguity?.(11)]).toEqual([5, 7, 1024]);
  kernel.offline(kernel.limit(process, 1024, 1, 7));
  expect([walk(1024).perm, walk(0).contiguity?.(11)]).toEqual([7, 1024]);
});

function machines() {
  const { stores, space } = spaces(x86({ anchors: true }));
  const [host, otherHost] = [space(0), space(1)];
  const processes = [host, host, otherHost].map((own, index) => space(index + 1, own, 2));
  return { host, processes, kernel: new Kernel<AnchorCommand>(stores, anchorPolicy, processes) };
}

test('each change issues the shootdowns that it needs, and no others', () => {
  const { kernel, host, processes } = machines();
  const [first, second] = processes;
  expect(commands(kernel.switchTo(first))).toEqual(['switchContext 1']);
  expect(commands(kernel.map(first, run(8, 80, 20, 1)))).toEqual([]);
  expect(commands(kernel.protect(first, { vpn: 7, pages: 3 }, 3, 7))).toEqual([
    'invalidatePage 1 8',
    'invalidatePage 1 9',
  ]);
  expect(commands(kernel.share(first, { vpn: 9, pages: 2 }, second, 50))).toEqual([]);
  expect(second.mapping.find(51)).toEqual(run(51, 82, 1, 1));
  expect(commands(kernel.unmap(first, { vpn: 0, pages: 99 }))).toEqual(['flushAsid 1']);
  expect(commands(kernel.limit(first, 5000, 1, 1))).toEqual(['invalidatePage 1 5000']);
  expect(commands(changeDistance(kernel, first, 5))).toEqual(['changeDistance 1']);
  expect(commands(changeDistance(kernel, second, 5))).toEqual(['flushAsid 2']);
  expect(commands(changeDistance(kernel, host, 5))).toEqual(['switchContext 1']);
  expect(commands(changeDistance(kernel, kernel.hosts[1], 5))).toEqual([]);
  expect(kernel.running).toBe(first);
});

test("a host remap unmaps, flushes that machine's ASIDs, and only then maps", () => {
  const { kernel, host } = machines();
  commands(kernel.map(host, run(4, 40)));
  const frames = () => [host.settled.mapping.find(4)?.ppn, host.mapping.find(4)?.ppn];
  const during = () => expect(frames()).toEqual([40, undefined]);
  expect(commands(kernel.map(host, run(4, 50)), during)).toEqual(['flushAsid 1', 'flushAsid 2']);
  expect(frames()).toEqual([50, 50]);
});
