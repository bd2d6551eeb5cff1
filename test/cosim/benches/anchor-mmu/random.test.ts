import { ODD, SMALLEST, testConfigurations } from './configurations.js';

testConfigurations([
  { name: 'default', settings: {}, cycles: 1_000_000 },
  { name: 'virtualized', settings: { virtualized: true }, cycles: 1_000_000 },
  {
    name: 'smallest',
    settings: { ...SMALLEST, asidBits: 1, paBits: 32, axi: true, axiDataBits: 32 },
    cycles: 200_000,
  },
  {
    name: 'odd and wide',
    settings: {
      ...ODD,
      vaBits: 57,
      paBits: 45,
      asidBits: 24,
      replacement: 'plru',
      virtualized: true,
      counters: true,
      anchorFormat: 'word',
    },
    cycles: 300_000,
  },
  { name: 'privileged', settings: { ...ODD, privilege: true }, cycles: 200_000 },
  {
    name: 'conventional',
    settings: { ...ODD, anchors: false, axi: true, counters: true },
    cycles: 100_000,
  },
]);
