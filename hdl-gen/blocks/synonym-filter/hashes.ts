import { PAGE_BITS } from '../../../refmodel/params/common.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import {
  bitsFor,
  concat,
  input,
  literal,
  type Module,
  module,
  output,
  type PortGroup,
  reduceTree,
  type Shape,
  type Value,
  vector,
} from '../../dsl/index.js';

const REGION_SHIFT = { fine: 15, coarse: 24 };

/** Each hashes the number of its filter's region, which `fold` splits 1 : (`share` - 1). */
const HASHES = [
  { filter: 'fine', which: 'first', share: 2 },
  { filter: 'fine', which: 'second', share: 3 },
  { filter: 'coarse', which: 'first', share: 2 },
  { filter: 'coarse', which: 'second', share: 3 },
] as const;

export type IndexPair = { readonly first: number; readonly second: number };
export type Indices = { readonly fine: IndexPair; readonly coarse: IndexPair };

export function indexLayout(p: SynonymFilterParams): Indices {
  const pair = { first: bitsFor(p.bits), second: bitsFor(p.bits) };
  return { fine: pair, coarse: pair };
}

/** The XOR of the `width`-bit pieces of `part`. */
function fold(part: Value, width: number): Value {
  const count = Math.ceil(part.width / width);
  const padded = part.zext(count * width);
  const pieces = Array.from({ length: count }, (_, piece) => padded.word(piece, width));
  return reduceTree(pieces, (a, b) => a.xor(b));
}

/** `fold` splits the region number in two, and folds each part to half of the index. */
const foldShape = (
  regionBits: number,
  share: number,
  indexBits: number,
): Record<'split' | 'lowBits' | 'highBits', number> => ({
  split: Math.floor(regionBits / share),
  lowBits: Math.floor(indexBits / 2),
  highBits: Math.ceil(indexBits / 2),
});

function foldHash(region: Value, share: number, indexBits: number): Value {
  const { split, lowBits, highBits } = foldShape(region.width, share, indexBits);
  return concat(fold(region.above(split), highBits), fold(region.low(split), lowBits));
}

/** The XOR of the rows whose bits are set in the region number. */
function matrixHash(region: Value, rows: readonly number[], indexBits: number): Value {
  const taps = (column: number): bigint =>
    rows.reduce((mask, row, bit) => mask | (BigInt((row >> column) & 1) << BigInt(bit)), 0n);
  return vector(
    Array.from({ length: indexBits }, (_, column) =>
      region.and(literal(region.width, taps(column))).parity(),
    ),
  );
}

/** Each hash as a matrix, with a row for each bit of the page number. */
export function hashRows(p: SynonymFilterParams): number[][] {
  const indexBits = bitsFor(p.bits);
  let state = p.hashSeed;
  const draw = (): number => {
    state = (Math.imul(1664525, state) + 1013904223) >>> 0;
    return state >>> (32 - indexBits);
  };
  return HASHES.map(({ filter, share }) => {
    const regionBits = p.vaBits - REGION_SHIFT[filter];
    const { split, lowBits, highBits } = foldShape(regionBits, share, indexBits);
    const folded = (bit: number): number =>
      1 << (bit < split ? bit % lowBits : lowBits + ((bit - split) % highBits));
    return [
      ...new Array<number>(REGION_SHIFT[filter] - PAGE_BITS).fill(0),
      ...Array.from({ length: regionBits }, (_, bit) => (p.hash === 'h3' ? draw() : folded(bit))),
    ];
  });
}

type HashPorts = { readonly vpn: PortGroup<Value>; readonly index: PortGroup<Shape<Indices>> };

export function hashes(p: SynonymFilterParams): Module<HashPorts> {
  const ports = { vpn: input(p.vaBits - PAGE_BITS), index: output(indexLayout(p)) };
  const description = `The four Bloom filter indices of a page, by the ${p.hash} hash.`;
  return module({ name: 'hashes', description }, ports, (m, io) => {
    const { region } = m.wires({
      region: {
        fine: io.vpn.above(REGION_SHIFT.fine - PAGE_BITS),
        coarse: io.vpn.above(REGION_SHIFT.coarse - PAGE_BITS),
      },
    });
    const indexBits = bitsFor(p.bits);
    const rows = hashRows(p);
    HASHES.forEach(({ filter, which, share }, hash) => {
      const of = region[filter];
      m.assign(
        io.index[filter][which],
        p.hash === 'h3'
          ? matrixHash(of, rows[hash].slice(-of.width), indexBits)
          : foldHash(of, share, indexBits),
      );
    });
  });
}
