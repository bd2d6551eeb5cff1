import { expect, test } from 'vitest';
import { Random } from '../../../../refmodel/base/random.js';
import { resolveParams } from '../../../../refmodel/base/schema.js';
import { FilterOp } from '../../../../refmodel/blocks/synonym-filter-ports.js';
import { FilterImage, imageLines } from '../../../../refmodel/formats/filter-image.js';
import { LINE_WORDS } from '../../../../refmodel/formats/line.js';
import { Attribute } from '../../../../refmodel/formats/page-table.js';
import { extent } from '../../../../refmodel/os/address-map.js';
import { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import { loadProcess } from '../../../../refmodel/os/load.js';
import {
  type FilterCommand,
  FilterImages,
  FilterPolicy,
} from '../../../../refmodel/os/policies/filter.js';
import type { Steps } from '../../../../refmodel/os/steps.js';
import { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import { synonymFilterSchema } from '../../../../refmodel/params/synonym-filter.js';
import { MappingBuilder } from '../../../../refmodel/workload/mapping.js';

const params = resolveParams(synonymFilterSchema, { hash: 'h3' });
const LINES = imageLines(params.bits);
const shared = (vpn: number, pages = 1, ppn = vpn) => extent(vpn, pages, ppn, 3 | Attribute.shared);
const insert = (cmdVpn: number, cmdHost = 0) => ({ cmdOp: FilterOp.insert, cmdHost, cmdVpn });

function system(...processes: AddressSpace[]) {
  const stores = new StoreBuffer();
  let placed = 0;
  const images = new FilterImages(params, stores, () => LINES * ++placed);
  const kernel = new Kernel<FilterCommand>(stores, new FilterPolicy(images), processes);
  const cmdLine = (space: AddressSpace) => images.of(kernel, space).firstLine;
  return {
    kernel,
    images,
    commands: (event: Steps<FilterCommand>) =>
      [...event].flatMap((step) => (step.kind === 'command' ? [step.ports] : [])),
    load: (space: AddressSpace, cmdHost = 0) => ({
      cmdOp: FilterOp.load,
      cmdHost,
      cmdLine: cmdLine(space),
    }),
    /** Those of the pages that the image in memory flags. */
    flagged(space: AddressSpace, pages: number[]) {
      const image = new FilterImage(params);
      const first = cmdLine(space);
      stores.drain();
      for (let n = 0; n < LINES; n++) stores.memory.read(first + n, image.words, n * LINE_WORDS);
      return pages.filter((vpn) => image.flags(vpn));
    },
  };
}

test("an image has every region of a space's writable shared pages, and no read-only one", () => {
  const mapping = new MappingBuilder()
    .add({ vpn: 0x107, ppn: 0x10, pages: 10, shared: true })
    .add({ vpn: 0x5000, ppn: 0x30, pages: 1, shared: true, perm: 1 })
    .add({ asid: 1, vpn: 0x9000, ppn: 0x40, pages: 1, shared: true })
    .build();
  const process = loadProcess(new StoreBuffer(), mapping, 0, {});
  const pages = [0xff, 0x107, 0x108, 0x110, 0x118, 0x5000, 0x9000];
  expect(system(process).flagged(process, pages)).toEqual([0x107, 0x108, 0x110]);
});

test('a synonym is flagged and inserted before it is published', () => {
  const [running, other] = [new AddressSpace(0), new AddressSpace(1)];
  const { kernel, commands, flagged, load } = system(running, other);
  const event = kernel.map(running, shared(0x107, 2));
  expect(event.next().value).toEqual({ kind: 'command', ports: insert(0x107) });
  expect(flagged(running, [0x107, 0x108])).toEqual([0x107, 0x108]);
  expect(running.mapping.runs).toEqual([]);
  expect(commands(event)).toEqual([insert(0x108)]);
  expect(commands(kernel.map(running, shared(0x108, 2, 9)))).toEqual([insert(0x109)]);
  expect(commands(kernel.map(running, shared(0x1000, 512)))).toEqual([load(running)]);
  expect(commands(kernel.map(other, shared(0x500)))).toEqual([]);
  expect(flagged(other, [0x107, 0x500])).toEqual([0x500]);
});

test("a host's image flags each guest address of a shared frame, now or later", () => {
  const host = new AddressSpace(0);
  const [first, second] = [0, 1].map((id) => new AddressSpace(id, { host }));
  const { kernel, commands, flagged, load } = system(first, second);
  expect(commands(kernel.map(second, extent(0x800, 32, 0x40, 3)))).toEqual([]);
  expect(commands(kernel.map(host, shared(0x50)))).toEqual([insert(0x810, 1)]);
  expect(commands(kernel.map(first, extent(0x900, 1, 0x50, 3)))).toEqual([insert(0x900, 1)]);
  expect(flagged(host, [0x50, 0x800, 0x810, 0x900])).toEqual([0x810, 0x900]);
  expect(flagged(first, [0x810, 0x900])).toEqual([]);
  expect(commands(kernel.switchTo(first))).toEqual([load(host, 1), load(first)]);
  expect(commands(kernel.switchTo(second))).toEqual([load(second)]);
});

test('an image is rebuilt only when it is too full and a rebuild would help', () => {
  const random = new Random(1);
  const process = new AddressSpace(0);
  const { kernel, images, commands, flagged, load } = system(process);
  const unmap = (vpn: number) => commands(kernel.unmap(process, { vpn, pages: 1 }));
  const pages = Array.from({ length: 600 }, () => random.bits(36));
  kernel.offline(kernel.map(process, shared(7)));
  expect([unmap(7), flagged(process, [7])]).toEqual([[], [7]]);
  for (const vpn of pages) kernel.offline(kernel.map(process, shared(vpn)));
  const { fill } = images.of(kernel, process);
  expect(fill).toBeGreaterThan(0.5);
  // With page 7, the last of these makes a quarter.
  expect(pages.splice(451).flatMap(unmap)).toEqual([]);
  expect(pages.splice(450).flatMap(unmap)).toEqual([load(process)]);
  expect(images.of(kernel, process).fill).toBeLessThan(fill);
  expect(flagged(process, pages)).toEqual(pages);
});
