import { ODD, SMALLEST, testConfigurations } from './configurations.js';

const cycles = 4_000_000;

testConfigurations([
  { name: 'word', settings: { anchorFormat: 'word', axi: true }, cycles },
  { name: 'virtualized word', settings: { anchorFormat: 'word', virtualized: true }, cycles },
  { name: 'privileged', settings: { privilege: true }, cycles },
  { name: 'privileged virtualized', settings: { privilege: true, virtualized: true }, cycles },
  { name: 'five-level', settings: { vaBits: 57, counters: true }, cycles },
  { name: 'large', settings: { entries: 8192, ways: 16, l1Entries: 256, paBits: 40 }, cycles },
  {
    name: 'smallest virtualized',
    settings: { ...SMALLEST, virtualized: true, asidBits: 1, paBits: 32 },
    cycles,
  },
  {
    name: 'virtualized AXI',
    settings: { virtualized: true, axi: true, axiDataBits: 512, paBits: 50, replacement: 'plru' },
    cycles,
  },
  {
    name: 'conventional virtualized',
    settings: { ...ODD, virtualized: true, anchors: false, axi: true, axiDataBits: 128 },
    cycles,
  },
]);
