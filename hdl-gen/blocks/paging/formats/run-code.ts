/** An anchor's mark that fits one entry: the length of its run as a small floating-point number. */
import { MAX_LOG_DISTANCE } from '../../../../refmodel/params/anchor-tlb.js';
import {
  type Builder,
  concat,
  literal,
  mux,
  unpack,
  type Value,
  widthOf,
} from '../../../dsl/index.js';
import { saturate } from '../../../lib/bits.js';

const RUN_CODE = { mantissa: 3, exponent: 4 };
export const RUN_CODE_BITS: number = widthOf(RUN_CODE);

/** The run's length less one, clipped to the largest distance. */
export function lastOfRun(m: Builder, code: Value): Value {
  const { mantissa, exponent } = m.wires(unpack(RUN_CODE, code));
  const leading = concat(literal(1, 1), mantissa);
  const width = leading.width + 2 ** exponent.width - 1;
  m.comment('The run is (9 + m) << (e - 1) pages. Less one, that is a one, m, and e - 1 ones.');
  const { padded } = m.wires({ padded: leading.zext(width).not().shl(exponent).not() });
  m.comment('With e = 0 it is m + 1 pages.');
  return mux(
    exponent.eq(0),
    mantissa.zext(MAX_LOG_DISTANCE),
    saturate(padded.above(1), MAX_LOG_DISTANCE),
  );
}
