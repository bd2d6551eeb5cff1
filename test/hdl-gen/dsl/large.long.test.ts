import { describe, test } from 'vitest';
import { FORMS } from './large.js';
import { expectNoOverflow, expectRightRtl } from './large-checks.js';

describe.each(Object.keys(FORMS))('%s', (name) => {
  test('is right past the longest case, and the square of the longest chain', () =>
    expectRightRtl(1100, [name]));

  test('of 12,000 overflows no stack', () => expectNoOverflow(12_000, name));
});
