/**
 * A span gives a page's size as a thermometer code: bit i is 1 if the page is larger than size i.
 * So each bit says whether one field of the page number is an offset, and nothing needs decoding.
 */
import { all, any, literal, type Value, vector } from '../../dsl/index.js';

/** For each size of page, from 0 up, how many bits of a page number are an offset within it. */
export type Sizes = readonly number[];

export const spanBits = (sizes: Sizes): number => sizes.length - 1;

export const spanOf = (sizes: Sizes, size: number): Value =>
  literal(spanBits(sizes), 2 ** sizes.indexOf(size) - 1);

export const isLargerThan = (sizes: Sizes, span: Value, size: number): Value =>
  span.bit(sizes.indexOf(size));

/** Ones in the bits of a page number that are an offset. */
export const offsetMask = (sizes: Sizes, span: Value): Value =>
  vector(span.split().map((larger, i) => larger.repeat(sizes[i + 1] - sizes[i])));

/** The frame of `page`, in a page of this span that has `frame` anywhere within it. */
export function frameWithin(sizes: Sizes, span: Value, frame: Value, page: Value): Value {
  const mask = offsetMask(sizes, span);
  const offset = page.low(mask.width).and(mask);
  return vector([frame.low(mask.width).and(mask.not()).or(offset), frame.above(mask.width)]);
}

/** Whether two page numbers lie in one page of this span. */
export function samePage(sizes: Sizes, span: Value, a: Value, b: Value): Value {
  const sameField = (i: number): Value => {
    const field = (page: Value): Value => page.low(sizes[i + 1] ?? page.width).above(sizes[i]);
    return field(a).eq(field(b));
  };
  return all(...span.split().map((larger, i) => any(larger, sameField(i))), sameField(span.width));
}
