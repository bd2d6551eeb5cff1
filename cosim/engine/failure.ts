import { basename } from 'node:path';
import { type Layout, wired } from './layout.js';
import { hex, readField } from './rows.js';
import type { Rtl } from './rtl.js';
import { INSTANCE } from './wrapper.js';

/** An output on which the two disagree. The values are in hex, with `x` for an unknown digit. */
export interface Difference {
  readonly signal: string;
  readonly rtl: string;
  readonly model: string;
}

interface Found {
  /** Counted from 1. Cycle 0 is the power-up reset. */
  readonly cycle: number;
  readonly message: string;
}

export interface Mismatch extends Found, Difference {
  readonly kind: 'mismatch';
  /** Every output that differs in that cycle, beginning with `signal`. */
  readonly differences: readonly Difference[];
}

export type Failure =
  | Mismatch
  /** An assertion in the RTL; `name` is its path from the top module. */
  | (Found & { readonly kind: 'assertion'; readonly name: string })
  /** The RTL called `$finish` or `$stop`, or its logic did not settle. */
  | (Found & { readonly kind: 'stopped' })
  /** The stimulus refused one of the model's answers. */
  | (Found & { readonly kind: 'check' })
  /** The stimulus moved no input, so the agreement shows nothing. */
  | (Found & { readonly kind: 'idle' });

function withUnknowns(value: bigint, unknown: bigint): string {
  const length = (value | unknown).toString(16).length;
  const [digits, mask] = [value, unknown].map((bits) => bits.toString(16).padStart(length, '0'));
  return `0x${[...digits].map((digit, i) => (mask[i] === '0' ? digit : 'x')).join('')}`;
}

/** Reads the three rows of a simulator's `mismatch` reply. */
export function readMismatch({ outputs }: Layout, cycle: number, rows: Int32Array): Mismatch {
  const [rtl, model, unknown] = [0, 1, 2].map((row) => rows.subarray(row * outputs.words));
  const differences = wired(outputs)
    .map((field) => ({
      signal: field.name,
      rtl: withUnknowns(readField(rtl, field), readField(unknown, field)),
      model: hex(readField(model, field)),
    }))
    .filter((output) => output.rtl !== output.model);
  const [first] = differences;
  const shown = first.rtl.includes('x', 2) ? `X or Z (${first.rtl})` : first.rtl;
  const message = `${first.signal} is ${shown} in the RTL and ${first.model} in the model`;
  return { kind: 'mismatch', cycle, message, ...first, differences };
}

/** `scope` is the assertion's path in a simulator, `place` its line, and `said` its own message. */
export function failedAssertion(
  rtl: Rtl,
  cycle: number,
  scope: string,
  place: string,
  said: string,
): Failure {
  const path = scope.split('.');
  const name = path.slice(path.indexOf(INSTANCE) + 1).join('.') || rtl.top.name;
  const detail = said.trim() && `: ${said.trim()}`;
  const message = `assertion ${name} failed at ${basename(place)}${detail}`;
  return { kind: 'assertion', cycle, name, message };
}

/** Whether two runs failed in the same way, if perhaps in different cycles. */
export function sameKind(a: Failure, b: Failure): boolean {
  if (a.kind === 'mismatch' && b.kind === 'mismatch') return a.signal === b.signal;
  if (a.kind === 'assertion' && b.kind === 'assertion') return a.name === b.name;
  return a.kind === b.kind;
}
