import type { AnchorTlbParams } from '../../../refmodel/params/anchor-tlb.js';
import { all, any, concat, type Module } from '../../dsl/index.js';
import { type ArrayPorts, setAssociativeArray } from '../../lib/set-associative.js';
import { belongsTo } from '../paging/owner.js';
import type { Format } from './format.js';

type Widths<Field extends string> = Readonly<Record<Field, number>>;

type TlbArrayPorts = ArrayPorts<
  Widths<'asid' | 'size' | 'upperPage'>,
  Widths<'lowerPage' | 'frame' | 'perm'>,
  Widths<'asid' | 'size' | 'page' | 'lastMask' | 'anyPage' | 'everyAsid' | 'globals'>
>;

/** In an anchor, the low d bits of `lowerPage` are not part of the tag: they hold `last`. */
export function tlbArray(p: AnchorTlbParams, f: Format): Module<TlbArrayPorts> {
  return setAssociativeArray({
    name: 'array',
    sets: f.sets,
    ways: p.ways,
    replacement: p.replacement,
    removable: true,
    mergesOnFill: f.global > 0,
    tag: { asid: p.asidBits, size: f.size, upperPage: f.page - f.last },
    data: { lowerPage: f.last, frame: f.ppn, perm: f.perm },
    key: {
      ...{ asid: p.asidBits, size: f.size, page: f.page, lastMask: f.last, anyPage: 1 },
      ...{ everyAsid: f.global, globals: f.global },
    },
    matches: (key, tag, data) => {
      const page = concat(tag.upperPage, data.lowerPage.and(key.lastMask.not()));
      const samePage = all(tag.size.eq(key.size), page.eq(key.page));
      const owner = { asid: tag.asid, global: data.perm.top(f.global) };
      return all(belongsTo(owner, key), any(key.anyPage, samePage));
    },
  });
}
