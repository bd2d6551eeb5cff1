/** What the two MMUs have in common. */

import { choice, flag, integer, powerOfTwo, type Schema } from '../base/schema.js';
import { asidBits, counters, type Replacement, replacement } from './common.js';

export interface MmuParams {
  readonly vaBits: 48 | 57;
  readonly paBits: number;
  readonly asidBits: number;
  readonly replacement: Replacement;
  readonly virtualized: boolean;
  readonly axi: boolean;
  readonly axiDataBits: number;
  readonly counters: boolean;
}

export const mmuParameters: Schema<MmuParams>['parameters'] = {
  vaBits: choice([48, 57], 'Virtual address width: four or five levels of page tables'),
  paBits: integer(52, 32, 52, 'Physical address width'),
  asidBits,
  replacement,
  virtualized: flag(false, 'Translate through guest and host mappings'),
  axi: flag(false, 'Read memory through AXI4 instead of the line port'),
  axiDataBits: powerOfTwo(64, 32, 512, 'Width of the AXI4 read data'),
  counters,
};

/** Values of `req_access`, by position. */
export const ACCESSES = ['read', 'write', 'execute'] as const;

/** Values of `rsp_status` and `delayed_rsp_status`, by position. */
export const MMU_STATUSES = [
  'ok',
  'denied',
  'notPresent',
  'hostFault',
  'malformed',
  'busError',
  'expired',
  'synonym',
] as const;

/** Values of `anchor-mmu`'s `rsp_source`, by position. */
export const SOURCES = ['l1', 'l2', 'anchor', 'walk'] as const;
