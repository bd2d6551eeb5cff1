import { expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { NO_ENTRY, SetAssociativeArray } from '../../../refmodel/blocks/set-associative.js';
import { TlbTag, TlbTags } from '../../../refmodel/blocks/tlb-tags.js';

function fill(array: SetAssociativeArray, key: number, space = 0): number {
  const entry = array.choose(key, space);
  array.write(entry, key, space);
  return entry;
}

test('a fill takes the same tag first, then the lowest invalid way, then the victim', () => {
  const array = new SetAssociativeArray(6, 3);
  expect([1, 3, 5].map((key) => fill(array, key))).toEqual([3, 4, 5]);
  array.invalidate(3);
  expect([5, 7, 9].map((key) => fill(array, key))).toEqual([5, 3, 4]);
});

test('both parts of a tag must match, to the last bit', () => {
  const array = new SetAssociativeArray(8, 2);
  const entry = fill(array, 2 ** 52 + 1, 7);
  expect(array.probe(2 ** 52 + 1, 7)).toBe(entry);
  expect([array.probe(1, 7), array.probe(2 ** 52 + 1, 6)]).toEqual([NO_ENTRY, NO_ENTRY]);
  array.flush();
  expect(array.probe(2 ** 52 + 1, 7)).toBe(NO_ENTRY);
});

// The tree over five ways is ((0, 1), (2, (3, 4))).
test.each([
  ['lru', [0, 1, 2, 3, 4, 0, 1, 2]],
  ['plru', [0, 2, 1, 3, 0, 2, 1, 4]],
] as const)('%s evicts five ways in the order worked by hand', (policy, victims) => {
  const array = new SetAssociativeArray(5, 5, policy);
  const entries = Array.from({ length: 13 }, (_, key) => fill(array, key));
  expect(entries.slice(5)).toEqual(victims);
});

test('a touch saves the oldest way', () => {
  const array = new SetAssociativeArray(4, 4);
  for (const key of [0, 1, 2, 3]) fill(array, key);
  array.touch(array.probe(0));
  expect(fill(array, 4)).toBe(1);
});

/** The two policies as docs/blocks/parts.md words them: a list by age, and a tree of pointers. */
const plainPolicies = {
  lru(ways: number) {
    let byAge = Array.from({ length: ways }, (_, way) => way);
    return {
      touch(way: number) {
        byAge = [...byAge.filter((other) => other !== way), way];
      },
      victim: () => byAge[0],
    };
  },
  plru(ways: number, first = 0) {
    if (ways === 1) return { touch() {}, victim: () => first };
    const half = Math.floor(ways / 2);
    const sides = [plainPolicies.plru(half, first), plainPolicies.plru(ways - half, first + half)];
    let pointer = 0;
    return {
      touch(way: number) {
        const side = way < first + half ? 0 : 1;
        pointer = 1 - side;
        sides[side].touch(way);
      },
      victim: () => sides[pointer].victim(),
    };
  },
};

test.each(['lru', 'plru'] as const)('timestamps choose the victim of a plain %s', (policy) => {
  const random = new Random(1);
  for (const ways of [1, 2, 3, 5, 6, 8, 13]) {
    const array = new SetAssociativeArray(ways, ways, policy);
    const plain = plainPolicies[policy](ways);
    for (let key = 0; key < ways; key++) plain.touch(fill(array, key));
    for (let round = 0; round < 200; round++) {
      const way = random.below(ways);
      array.touch(way);
      plain.touch(way);
      expect(array.choose(ways)).toBe(plain.victim());
    }
  }
});

test('packed tags are equal just when the ASID, the kind, s and VPN >> s are', () => {
  const plainOf = new Map<string, string>();
  const plainTags = new Set<string>();
  for (const asid of [0, 1, 2 ** 23, 2 ** 24 - 1]) {
    for (const vpn of [0, 1, 512, 2 ** 16, 2 ** 32, 2 ** 45 - 1]) {
      for (let d = 1; d <= 16; d++) {
        for (const [kind, s] of [0, 9, d].entries()) {
          const plain = `${[asid, kind, s, BigInt(vpn) >> BigInt(s)]}`;
          const { key, space } = new TlbTag().set(asid, vpn, kind, d);
          expect(plainOf.get(`${[key, space]}`) ?? plain).toBe(plain);
          plainOf.set(`${[key, space]}`, plain);
          plainTags.add(plain);
        }
      }
    }
  }
  expect(plainOf.size).toBe(plainTags.size);
});

test("a sweep finds an ASID's entries of every kind, and no other's", () => {
  const tags = new TlbTags({ entries: 6, ways: 6, replacement: 'lru' });
  const entries = [2 ** 24 - 1, 2 ** 23 - 1].flatMap((asid) =>
    [0, 1, 2].map((kind) => {
      const { key, space } = new TlbTag().set(asid, 0, kind, 16);
      return fill(tags, key, space);
    }),
  );
  tags.invalidateAsid(0, 2 ** 24 - 1);
  expect(entries.filter((entry) => tags.isValid(entry))).toEqual([3, 4, 5]);
});
