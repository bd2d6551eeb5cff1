import { expect, test } from 'vitest';
import { resolveParams } from '../../../../refmodel/base/schema.js';
import { MmuStatus } from '../../../../refmodel/blocks/mmu-ports.js';
import { Attribute } from '../../../../refmodel/formats/page-table.js';
import { Translation } from '../../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { FramePool } from '../../../../refmodel/os/frame-pool.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import { mapRun } from '../../../../refmodel/os/policies/hybrid/aliases.js';
import type { HybridSteps } from '../../../../refmodel/os/policies/hybrid/contexts.js';
import { HybridPolicy } from '../../../../refmodel/os/policies/hybrid.js';
import type { SegmentKeeper } from '../../../../refmodel/os/policies/segments.js';
import { done } from '../../../../refmodel/os/steps.js';
import { HYBRID_MMU_OPS, hybridMmuSchema } from '../../../../refmodel/params/hybrid-mmu.js';
import { run, spaces, x86 } from '../../../support/os.js';

const READ = 1;
const RW = 3;
const { shared, expired } = Attribute;

/** ASIDs 1 and 2 are of virtual machine 0, and 0x401 is of machine 1. */
function start(settings: Record<string, unknown> = { delayed: 'tlb' }) {
  const params = resolveParams(hybridMmuSchema, settings);
  const { stores, space } = spaces(x86({ sharing: true }));
  const hosts = params.virtualized ? [space(0), space(1)] : [];
  const processes = [1, 2, 0x401].map((asid) => space(asid, hosts[asid >> 10]));
  let log: string[] = [];
  const note = (text: string) => () => {
    log.push(text);
    return done();
  };
  const caches = {
    stop: note('stop'),
    resume: note('resume'),
    flushPages: note('flush pages'),
    flushFrames: note('flush frames'),
  };
  const pool = new FramePool(1, 0xf0000);
  const policy = new HybridPolicy(params, stores, pool.lines.bind(pool), caches);
  const kernel = new Kernel(stores, policy, processes);
  kernel.offline(policy.boot(kernel));

  /** What an event has the MMU and the caches do, in order. */
  function told(event: HybridSteps<unknown>) {
    log = [];
    for (const step of event) {
      stores.drain();
      if (step.kind !== 'command' && step.kind !== 'pulse') continue;
      const { cmdOp, cmdHost, cmdAsid, tableBase, tableLimit, tablePerm, flushCache } = step.ports;
      const segment = Number(tableBase) > Number(tableLimit) ? 'remove' : `segment ${tablePerm}`;
      const words =
        cmdOp === undefined
          ? [segment, flushCache && 'flush_cache']
          : [HYBRID_MMU_OPS[cmdOp], cmdHost && 'host', cmdAsid];
      log.push(words.filter(Boolean).join(' '));
    }
    return log.join(', ');
  }
  const map = (to: AddressSpace, vpn: number, ppn: number, attributes = RW, pages = 1) =>
    told(mapRun(kernel, to, run(vpn, ppn, pages, attributes)));
  function translate(process: AddressSpace, vpn: number) {
    const into = new Translation();
    process.mapping.translate(vpn, into, process.host?.mapping);
    return into;
  }
  const segments = policy.segments as SegmentKeeper;
  return { kernel, policy, segments, processes, hosts, told, map, translate };
}

const page = (vpn: number, pages = 1) => ({ vpn, pages });

test('mapping needs no command, and unmapping one for each page, or a flush for many', () => {
  const { kernel, processes, told, map } = start();
  const [a, b] = processes;
  expect(map(a, 0x10, 0x50, RW, 2) + map(b, 0x200, 0x400, RW, 512)).toBe('');
  expect(told(kernel.unmap(a, page(0x10, 2)))).toBe(
    'invalidatePage 1, invalidatePage 1, flush pages',
  );
  expect(told(kernel.unmap(b, page(0x200, 512)))).toBe('flushAsid 2, flush pages');
});

test('sharing flushes the virtual name before the physical one can be used', () => {
  const { kernel, segments, processes, told, map, translate } = start({});
  const [a, b] = processes;
  map(a, 0x10, 0x50);
  told(segments.handleMiss(a, 0x10));
  expect(map(b, 0x99, 0x50)).toBe(
    'stop, fence, flush pages, share 1, remove flush_cache, invalidatePage 1, resume',
  );
  expect(translate(b, 0x99)).toEqual({ ...translate(a, 0x10), attributes: RW | shared });
  // It cannot be private while the other is mapped.
  expect(map(a, 0x10, 0x50)).not.toMatch(/stop/);
  expect(translate(a, 0x10).attributes).toBe(RW | shared);
  expect(told(kernel.unmap(b, page(0x99)))).toBe('invalidatePage 2, flush frames');
  expect(map(a, 0x10, 0x50)).toBe('stop, fence, flush frames, invalidatePage 1, resume');
  expect(translate(a, 0x10).attributes).toBe(RW);
});

test('a synonym at a new address is flagged before its entry is written', () => {
  const { kernel, processes } = start();
  const [a] = processes;
  const first = kernel.map(a, run(0x10, 0x50, 1, RW | shared)).next().value;
  expect(first).toMatchObject({ ports: { cmdOp: HYBRID_MMU_OPS.indexOf('share'), cmdVpn: 0x10 } });
  expect(a.mapping.runs).toEqual([]);
});

test('only the pages that have the same frames become synonyms', () => {
  const { processes, map } = start();
  const [a, b] = processes;
  map(a, 0x10, 0x50, RW, 4);
  map(b, 0x20, 0x52, READ);
  expect(a.mapping.runs).toEqual([
    run(0x10, 0x50, 2, RW),
    run(0x12, 0x52, 1, RW | shared),
    run(0x13, 0x53, 1, RW),
  ]);
});

test('read-only sharing makes no synonym, until one side may write', () => {
  const { processes, map, translate } = start();
  const [a, b] = processes;
  const both = () => [translate(a, 0x20).attributes, translate(b, 0x10).attributes];
  expect(map(b, 0x10, 0x50, READ) + map(a, 0x20, 0x50, READ)).toBe('');
  expect(both()).toEqual([READ, READ]);
  expect(map(a, 0x20, 0x50, RW)).toBe(
    'stop, fence, flush pages, invalidatePage 2, resume, ' +
      'stop, fence, flush pages, share 1, invalidatePage 1, resume',
  );
  expect(both()).toEqual([RW | shared, READ | shared]);
});

test('an expired page keeps its lines until its address is used again, and its frame is free', () => {
  const { kernel, segments, processes, told, map, translate } = start({});
  const [a, b] = processes;
  map(a, 0x10, 0x50);
  told(segments.handleMiss(a, 0x10));
  expect(told(kernel.protect(a, page(0x10), expired, expired))).toBe(
    'segment 0 flush_cache, invalidatePage 1',
  );
  expect(translate(a, 0x10).status).toBe(MmuStatus.expired);
  expect(map(b, 0x30, 0x50)).toBe('');
  expect(map(a, 0x10, 0x60)).toBe('flush pages, segment 3 flush_cache');
});

test('a private page migrates without a flush of the caches, and a synonym with one', () => {
  const { processes, map } = start();
  const [a] = processes;
  map(a, 0x10, 0x50);
  expect(map(a, 0x10, 0x60)).toBe('invalidatePage 1');
  map(a, 0x20, 0x70, RW | shared);
  expect(map(a, 0x20, 0x80, RW | shared)).toBe('invalidatePage 1, flush frames');
});

test('new permissions flush the lines, in a leaf or above it', () => {
  const { kernel, processes, told, map } = start();
  const [a] = processes;
  map(a, 0x10, 0x50, 7);
  expect(map(a, 0x10, 0x50, RW)).toBe('invalidatePage 1, flush pages');
  expect(told(kernel.limit(a, 0x10, 1, READ))).toBe('invalidatePage 1, flush pages');
});

test('the old mapping stays settled until its shootdown is acknowledged', () => {
  const { kernel, processes, told, map } = start();
  const [a] = processes;
  map(a, 0x10, 0x50);
  const event = kernel.protect(a, page(0x10), READ, RW);
  event.next();
  expect([a.settled.mapping, a.mapping].map(({ runs }) => runs[0].attributes)).toEqual([RW, READ]);
  told(event);
  expect(a.settled.mapping).toBe(a.mapping);
});

test('the host shares between machines, unknown to the guests', () => {
  const { processes, hosts, map, translate } = start({ delayed: 'tlb', virtualized: true });
  const [a, b, c] = processes;
  map(hosts[0], 0x30, 0x50);
  map(b, 0x10, 0x30);
  expect(map(hosts[1], 0x40, 0x50)).toBe(
    'stop, fence, flush pages, share host 2, flushAsid 1, flushAsid 2, resume',
  );
  map(c, 0x20, 0x40);
  expect(translate(c, 0x20)).toEqual({ ...translate(b, 0x10), attributes: RW | shared });
  expect(processes.flatMap(({ mapping }) => mapping.runs.map((r) => r.attributes))).toEqual([
    RW,
    RW,
  ]);
  // A later guest address of the frame goes in the host's filter too.
  expect(map(a, 0x9000, 0x30)).toMatch(/share host 1$/);
});

test('a switch loads the host only when the machine changes', () => {
  const { kernel, processes, told } = start({ virtualized: true });
  expect(told(kernel.switchTo(processes[1]))).toBe('switchContext 2');
  expect(told(kernel.switchTo(processes[2]))).toBe(
    'stop, switchContext host, switchContext 1025, resume',
  );
});

test('a filter that has grown too full is rebuilt and loaded', () => {
  const { kernel, policy, processes, told, map } = start({ delayed: 'tlb', bits: 16, hash: 'h3' });
  const [a] = processes;
  const pages = Array.from({ length: 12 }, (_, n) => 0x1111 * n);
  for (const vpn of pages) map(a, vpn, vpn, RW | shared);
  const events = pages.slice(0, 3).map((vpn) => told(kernel.unmap(a, page(vpn))));
  const unmap = 'invalidatePage 1, flush frames';
  expect(events).toEqual([unmap, unmap, `${unmap}, switchContext 1`]);
  expect(policy.rebuilds).toBe(1);
});

test('a full segment table evicts, and a miss brings back both segments', () => {
  const { segments, processes, hosts, told, map } = start({ virtualized: true, segments: 2 });
  const [a] = processes;
  const installed = () => [0x10, 0x20].map((vpn) => segments.has(a, vpn));
  for (const vpn of [0x10, 0x20]) {
    map(hosts[0], vpn, 2 * vpn, 7);
    map(a, vpn, vpn);
    told(segments.handleMiss(a, vpn));
  }
  expect(installed()).toEqual([false, true]);
  expect(told(segments.handleMiss(a, 0x10))).toBe('segment 3, segment 7 flush_cache');
  expect(installed()).toEqual([true, false]);
  expect(told(segments.handleMiss(a, 0x11))).toBe('');
});
