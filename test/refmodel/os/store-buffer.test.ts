import { expect, test } from 'vitest';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';

const word = (low: number, high = -low) => ({ low, high });

test('stores reach memory one at a time, in order, and the kernel sees its own at once', () => {
  const stores = new StoreBuffer();
  const line = 2 ** 45 + 1;
  for (const [slot, value] of [
    [7, 1],
    [0, 2],
    [7, 3],
  ])
    stores.store(line, slot, word(value));
  expect([stores.load(line, 7), stores.pending]).toEqual([word(3), 3]);
  const seen = [0, 1, 1, 1].map((count) => {
    stores.drain(count);
    return [7, 0].map((slot) => stores.memory.load(line, slot).low);
  });
  expect(seen).toEqual([
    [0, 0],
    [1, 0],
    [1, 2],
    [3, 2],
  ]);
});

test('a store that changes nothing is left out, and hides no later one', () => {
  const stores = new StoreBuffer();
  stores.storeLines(
    4,
    Uint32Array.from({ length: 32 }, (_, n) => (n === 19 ? 2 ** 31 : 0)),
  );
  expect([stores.pending, stores.load(5, 1)]).toEqual([1, word(0, -(2 ** 31))]);
  stores.drain();
  stores.store(5, 0, word(0, 0));
  stores.immediate = true;
  stores.store(5, 0, word(9));
  expect([stores.load(5, 0), stores.memory.load(5, 0)]).toEqual([word(9), word(9)]);
});
