import { choice, flag, integer, powerOfTwo, type Schema } from '../base/schema.js';
import { counters, paBits, vaBits } from './common.js';

export interface SynonymFilterParams {
  readonly vaBits: number;
  readonly paBits: number;
  readonly bits: number;
  readonly hash: 'fold' | 'h3';
  readonly hashSeed: number;
  readonly virtualized: boolean;
  readonly counters: boolean;
}

export const synonymFilterSchema: Schema<SynonymFilterParams> = {
  parameters: {
    vaBits,
    paBits,
    bits: powerOfTwo(1024, 4, 2 ** 20, 'Size of each Bloom filter'),
    hash: choice(['fold', 'h3'], 'Hash family'),
    hashSeed: integer(1, 0, 2 ** 32 - 1, 'Seed of the h3 matrices'),
    virtualized: flag(false, "Add the hypervisor's pair of filters"),
    counters,
  },
};

/** Values of `cmd_op`, by position. */
export const FILTER_OPS = ['insert', 'clear', 'load'] as const;
