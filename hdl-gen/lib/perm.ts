import { Perm } from '../../refmodel/params/common.js';

/** The width of every port's `perm`. */
export const PERM_BITS: number = Object.keys(Perm).length;
