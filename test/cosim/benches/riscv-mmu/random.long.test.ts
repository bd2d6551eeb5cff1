import { testConfigurations } from './configurations.js';

const cycles = 3_000_000;

testConfigurations([
  { name: 'default', settings: {}, cycles: 1_000_000, seeds: [2, 3] },
  { name: 'Sv57', settings: { vaBits: 57, paBits: 48, axi: true, counters: true }, cycles },
  { name: 'Sv39', settings: { vaBits: 39, paBits: 40, asidBits: 9, walkCache: 0 }, cycles },
]);
