import { Random } from '../base/random.js';
import type { AccessBatch } from './access.js';
import type { Area } from './scenario.js';

export const WORKLOADS = ['gups', 'stream', 'pointer-chase', 'shared'] as const;
export type WorkloadName = (typeof WORKLOADS)[number];

export interface SyntheticWorkload {
  /** The memory that it uses, for `scenarioMapping`. */
  readonly areas: readonly Area[];
  readonly processes: readonly { readonly asid: number; readonly batches: Iterable<AccessBatch> }[];
}

/** Writes the next access into slot `i` of a batch. */
type Pattern = (batch: AccessBatch, i: number) => void;

/** There is no program to count, so MPKI and CPI rest on this nominal figure. */
export const INSTRUCTIONS_PER_ACCESS = 3;
/** The smallest footprint that gives every array and process a page. */
export const MIN_FOOTPRINT_PAGES = 16;

const BATCH = 8192;
/** Where Linux on x86-64 puts large allocations. */
const HEAP = 0x7e0000000;
const SHARED_MEMORY = 0x7f0000000;
const WORDS_PER_PAGE = 512;

/** Updates of random words. */
function gups(pages: number, random: Random): Pattern {
  return (batch, i) => {
    batch.vpn[i] = HEAP + Math.floor(random.fraction() * pages);
    batch.offset[i] = random.word() & 0xff8;
    batch.write[i] = 1;
  };
}

/** The STREAM triad, a[i] = b[i] + s x c[i], over three arrays of doubles. */
function stream(pages: number): Pattern {
  const arrayPages = Math.floor(pages / 3);
  let step = 0;
  return (batch, i) => {
    const array = step % 3;
    const word = Math.floor(step++ / 3) % (arrayPages * WORDS_PER_PAGE);
    batch.vpn[i] = HEAP + array * arrayPages + Math.floor(word / WORDS_PER_PAGE);
    batch.offset[i] = (word % WORDS_PER_PAGE) * 8;
    batch.write[i] = array === 2 ? 1 : 0;
  };
}

/** Loads around a ring with one node in each page, in a scrambled order that takes no memory. */
function pointerChase(pages: number, random: Random): Pattern {
  const bits = Math.ceil(Math.log2(pages));
  const mask = 2 ** bits - 1;
  const key = random.word();
  // Each step is a bijection on numbers of `bits` bits, so a lap visits every page once.
  const mix = (x: number): number => (Math.imul(x ^ (x >>> (bits >> 1)), 0x9e3779b1) + key) & mask;
  let position = 0;
  return (batch, i) => {
    let page: number;
    do page = mix(mix(mix(position++ & mask)));
    while (page >= pages);
    batch.vpn[i] = HEAP + page;
    batch.offset[i] = (Math.imul(page, 0x85ebca6b) >>> 26) << 6;
    batch.write[i] = 0;
  };
}

/** The shares are those of postgres in sections 2.2.3 and 2.3.3; the rest is our own choice. */
const SERVER = { processes: 4, sharedMemory: 0.66, sharedAccesses: 0.16, hot: 0.95, hotPages: 96 };

/** One process of a database server: most accesses go to a few hot pages, and a third are stores. */
function serverProcess(own: Area, shared: Area, random: Random): Pattern {
  return (batch, i) => {
    const { vpn, pages } = random.chance(SERVER.sharedAccesses) ? shared : own;
    const reach = random.chance(SERVER.hot) ? Math.min(pages, SERVER.hotPages) : pages;
    batch.vpn[i] = vpn + random.below(reach);
    batch.offset[i] = random.word() & 0xff8;
    batch.write[i] = random.chance(1 / 3) ? 1 : 0;
  };
}

function* batchesOf(pattern: Pattern, accesses: number): Generator<AccessBatch> {
  const vpn = new Float64Array(BATCH);
  const offset = new Uint16Array(BATCH);
  const write = new Uint8Array(BATCH);
  for (let left = accesses; left > 0; left -= BATCH) {
    const count = Math.min(left, BATCH);
    const batch = { count, vpn, offset, write, instructions: count * INSTRUCTIONS_PER_ACCESS };
    for (let i = 0; i < count; i++) pattern(batch, i);
    yield batch;
  }
}

/** Several processes that each map the same writable memory, at an address of their own. */
function sharedServer(pages: number, accesses: number, seed: number): SyntheticWorkload {
  const sharedPages = Math.floor(pages * SERVER.sharedMemory);
  const ownPages = Math.floor((pages - sharedPages) / SERVER.processes);
  const asids = Array.from({ length: SERVER.processes }, (_, asid) => asid);
  const own = asids.map((asid) => ({ asid, vpn: HEAP, pages: ownPages }));
  const views = asids.map((asid) => ({
    asid,
    vpn: SHARED_MEMORY + asid * 2 ** 18,
    pages: sharedPages,
  }));
  return {
    areas: [...own, { ...views[0], aliases: views.slice(1) }],
    processes: asids.map((asid) => ({
      asid,
      batches: batchesOf(
        serverProcess(own[asid], views[asid], new Random(seed * SERVER.processes + asid)),
        Math.ceil((accesses - asid) / SERVER.processes),
      ),
    })),
  };
}

/** A seeded workload over `pages` of memory. Its accesses are made as they are read, once. */
export function syntheticWorkload(
  name: WorkloadName,
  pages: number,
  accesses: number,
  seed: number,
): SyntheticWorkload {
  if (name === 'shared') return sharedServer(pages, accesses, seed);
  const pattern = { gups, stream, 'pointer-chase': pointerChase }[name](pages, new Random(seed));
  return {
    areas: [{ asid: 0, vpn: HEAP, pages }],
    processes: [{ asid: 0, batches: batchesOf(pattern, accesses) }],
  };
}
