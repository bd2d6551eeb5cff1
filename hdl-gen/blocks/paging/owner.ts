import { any, mux, type Value } from '../../dsl/index.js';

/** Whose entry it is. `global` has no bits in a TLB without global entries. */
export type Owner = Readonly<Record<'asid' | 'global', Value>>;

/** Whose entries are meant: one ASID's own, perhaps with the global ones; or everyone's. */
export type Owners = Readonly<Record<'asid' | 'globals' | 'everyAsid', Value>>;

export const belongsTo = (entry: Owner, { asid, globals, everyAsid }: Owners): Value =>
  any(everyAsid.any(), mux(entry.global.any(), globals.any(), entry.asid.eq(asid)));
