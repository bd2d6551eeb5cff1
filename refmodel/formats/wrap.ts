/** `value` mod a power of two, never negative. `%` on doubles is a library call. */
export const wrap = (value: number, modulus: number): number =>
  value - Math.floor(value / modulus) * modulus;
