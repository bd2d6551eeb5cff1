import { expect, test } from 'vitest';
import { BUILT_IN_BLOCKS } from '../../cosim/registry.js';
import { resolveParams } from '../../refmodel/base/schema.js';
import { checkConfiguration } from './checks.js';
import { randomParams } from './random-params.js';

const NAMES = Object.keys(BUILT_IN_BLOCKS);

test.each(NAMES)('the random configurations of %s are legal, and vary everything', async (name) => {
  const { schema = { parameters: {} } } = (await BUILT_IN_BLOCKS[name]()).block;
  const drawn = Array.from({ length: 20 }, (_, seed) => randomParams(schema, seed));
  for (const params of drawn) expect(resolveParams(schema, params)).toEqual(params);
  for (const key of Object.keys(schema.parameters)) {
    expect(new Set(drawn.map((params) => params[key])).size, key).toBeGreaterThan(1);
  }
});

test.each(NAMES)('a random configuration of %s lints clean and matches its model', (name) =>
  checkConfiguration(name, 1, 10_000),
);
