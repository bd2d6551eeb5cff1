import { ODD, SMALLEST, testConfigurations } from './configurations.js';

testConfigurations([
  { name: 'default', settings: {}, cycles: 1_000_000 },
  {
    name: 'smallest',
    settings: { ...SMALLEST, vaBits: 39, paBits: 32, asidBits: 1, axi: true, axiIdBits: 1 },
    cycles: 150_000,
  },
  {
    name: 'odd and wide',
    settings: { ...ODD, vaBits: 57, paBits: 50, replacement: 'plru', counters: true },
    cycles: 200_000,
  },
  {
    name: 'conventional',
    settings: {
      ...ODD,
      ...{ anchors: false, walkCache: 0, napot: false, pbmt: false },
      ...{ axi: true, axiId: 5, counters: true },
    },
    cycles: 100_000,
  },
]);
