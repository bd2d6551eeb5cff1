const FILTER = { bits: 64 };
const TLB = { entries: 16, ways: 2 };
const L1 = { l1Entries: 4, l1LargeEntries: 2, l1Ways: 2 };
const SYNONYMS = { synonymEntries: 4, synonymWays: 2 };
const WALKER = {
  segments: 64,
  indexCacheBytes: 512,
  indexCacheWays: 2,
  segmentCacheEntries: 8,
  segmentCacheWays: 2,
};
const ANCHOR = { ...L1, ...TLB };
const HYBRID = { ...FILTER, ...SYNONYMS, ...WALKER, ...TLB };
const NARROW = { vaBits: 39, paBits: 34 };
const OTHER = { counters: true, replacement: 'plru' };

/** Small configurations of each design, which between them have every option on and off. */
export const CONFIGURATIONS = {
  'synonym-filter': {
    native: { bits: 1024 },
    virtualized: {
      ...FILTER,
      ...NARROW,
      virtualized: true,
      hash: 'h3',
      hashSeed: 7,
      counters: true,
    },
  },
  'anchor-tlb': {
    anchors: TLB,
    narrow: { ...NARROW, ...OTHER, entries: 16, ways: 4, asidBits: 3, fetchSlots: 4 },
    conventional: { entries: 6, ways: 3, anchors: false, fetchSlots: 1, counters: true },
  },
  'segment-walker': {
    native: WALKER,
    virtualized: { ...WALKER, ...NARROW, ...OTHER, virtualized: true, asidBits: 8, vmidBits: 2 },
    uncached: { ...WALKER, vaBits: 57, segmentCacheEntries: 0, maxDepth: 4 },
  },
  'anchor-mmu': {
    native: ANCHOR,
    virtualized: { ...ANCHOR, ...OTHER, virtualized: true, ways: 4, paBits: 40, asidBits: 4 },
    axi: { ...ANCHOR, axi: true, vaBits: 57 },
    conventional: { ...ANCHOR, anchors: false, virtualized: true, axi: true, axiDataBits: 512 },
  },
  'hybrid-mmu': {
    native: HYBRID,
    virtualized: { ...HYBRID, ...OTHER, virtualized: true, hash: 'h3', paBits: 40, asidBits: 8 },
    axi: { ...HYBRID, axi: true, axiDataBits: 128, vaBits: 57, segmentCacheEntries: 0 },
    tlb: { ...HYBRID, delayed: 'tlb', counters: true },
    'virtualized-tlb': {
      ...HYBRID,
      delayed: 'tlb',
      virtualized: true,
      axi: true,
      axiDataBits: 256,
    },
  },
};

export const SMALL = Object.entries(CONFIGURATIONS).flatMap(([block, variants]) =>
  Object.entries(variants).map(([variant, settings]) => ({
    name: `${block}.${variant}`,
    block,
    settings,
  })),
);

/** For what is quick to look at: the defaults too, and AXI at its narrowest. */
export const ALL = [
  ...SMALL,
  ...Object.keys(CONFIGURATIONS).map((block) => ({ name: block, block, settings: {} })),
  { name: 'anchor-mmu.axi32', block: 'anchor-mmu', settings: { axi: true, axiDataBits: 32 } },
];
