import type { Word } from '../../../refmodel/formats/page-table.js';

export const wordOf = (value: bigint): Word => ({
  low: Number(BigInt.asIntN(32, value)),
  high: Number(BigInt.asIntN(32, value >> 32n)),
});

export const bitsOf = ({ low, high }: Word): bigint =>
  (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);

/** An entry and the one after it, with what they held after each store. */
export function entriesOf(...values: bigint[]) {
  const history: bigint[][] = [];
  return {
    values,
    history,
    load: (offset: number) => wordOf(values[offset]),
    store(offset: number, word: Word) {
      values[offset] = bitsOf(word);
      history.push([...values]);
    },
  };
}
