import { describe, expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { MALFORMED, NodeFormat } from '../../../refmodel/formats/tree-node.js';

describe('a node', () => {
  const format = new NodeFormat({ vaBits: 57, asidBits: 24 });
  const nodeOf = (keys: number[][], count = keys.length) => {
    const node = new Uint32Array(32).fill(0x55555555);
    for (const [n, [asid, vpn]] of keys.entries()) format.setKey(node, n, asid, vpn);
    format.setShape(node, count, true);
    return node;
  };

  test('gives the number of keys at or below the address, the ASID counting most', () => {
    const node = nodeOf([
      [1, 5],
      [1, 2 ** 44],
      [2 ** 23, 0],
    ]);
    const addresses = [
      [0, 2 ** 45 - 1],
      [1, 4],
      [1, 5],
      [1, 2 ** 44 - 1],
      [1, 2 ** 44],
      [2 ** 24 - 1, 0],
    ];
    expect(addresses.map(([asid, vpn]) => format.position(node, 0, asid, vpn))).toEqual([
      0, 0, 1, 1, 2, 3,
    ]);
  });

  test('is malformed with a count of 7, or for an address between keys out of order', () => {
    const unsorted = nodeOf([
      [0, 20],
      [0, 10],
    ]);
    expect([9, 10, 19, 20].map((vpn) => format.position(unsorted, 0, 0, vpn))).toEqual([
      0,
      MALFORMED,
      MALFORMED,
      2,
    ]);
    expect(format.position(nodeOf([], 7), 0, 0, 0)).toBe(MALFORMED);
  });
});

test.each([
  { vaBits: 32, asidBits: 1 },
  { vaBits: 48, asidBits: 16 },
  { vaBits: 57, asidBits: 24 },
])('the search in pieces agrees with whole keys of $vaBits and $asidBits bits', (params) => {
  const format = new NodeFormat(params);
  const random = new Random(1);
  const vpnBits = params.vaBits - 12;
  const keyBits = params.asidBits + vpnBits;
  for (let round = 0; round < 500; round++) {
    const node = Uint32Array.from({ length: format.words }, () => random.bits(32));
    const whole = node.reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n);
    const field = (bit: number, width: number) => BigInt.asUintN(width, whole >> BigInt(bit));
    const keys = [0, 1, 2, 3, 4, 5].map((n) => field(n * keyBits, keyBits));
    // One of the keys, with one bit or none flipped.
    const flip = BigInt.asUintN(keyBits, 1n << BigInt(random.below(keyBits + 8)));
    const address = keys[random.below(6)] ^ flip;
    const count = Number(field(6 * keyBits + 7 * 28, 3));
    const atOrBelow = keys.slice(0, count).map((key) => key <= address);
    const position = atOrBelow.filter(Boolean).length;
    const sound = count < 7 && !atOrBelow.slice(0, position).includes(false);

    const asid = Number(address >> BigInt(vpnBits));
    const vpn = Number(BigInt.asUintN(vpnBits, address));
    expect(format.position(node, 0, asid, vpn)).toBe(sound ? position : MALFORMED);
    expect(format.value(node, 0, position)).toBe(Number(field(6 * keyBits + 28 * position, 28)));
    expect(format.isLeaf(node, 0)).toBe(field(6 * keyBits + 7 * 28 + 3, 1) === 1n);
  }
});
