import { LINE_BYTES } from '../params/common.js';

/** A line is held as 32-bit words, lowest address first. */
export const LINE_WORDS = LINE_BYTES / 4;

/** Copies one line. For so few words an unrolled loop beats `set`, and needs no subarray. */
export function copyLine(from: Uint32Array, fromAt: number, to: Uint32Array, toAt: number): void {
  for (const end = fromAt + LINE_WORDS; fromAt < end; fromAt += 4, toAt += 4) {
    to[toAt] = from[fromAt];
    to[toAt + 1] = from[fromAt + 1];
    to[toAt + 2] = from[fromAt + 2];
    to[toAt + 3] = from[fromAt + 3];
  }
}
