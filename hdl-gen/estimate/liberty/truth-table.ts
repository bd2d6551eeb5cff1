import { InputError } from '../../../refmodel/base/errors.js';

/** A pin's name, or the constant 0 or 1. */
export const OPERAND = /[\w[\].]+/g;
const TOKEN = new RegExp(`${OPERAND.source}|\\S`, 'g');

/** A 1 in each row of the truth table of so many inputs. */
export const allRows = (inputs: number): bigint => (1n << (1n << BigInt(inputs))) - 1n;

/** The rows in which one input is 1: runs of zeros and ones in turn. */
function column(input: number, inputs: number): bigint {
  let rows = allRows(input) << (1n << BigInt(input));
  for (let next = input + 1; next < inputs; next++) rows |= rows << (1n << BigInt(next));
  return rows;
}

/** A table of more would take too long to work out. */
export const MOST_INPUTS = 16;

/**
 * The truth table of a Liberty function: bit `a + 2b + 4c...` is its value at (a, b, c...).
 * Inversion binds tightest, then XOR, then AND (which a space also means), then OR.
 */
export function truthTable(formula: string, inputs: readonly string[]): bigint {
  const all = allRows(inputs.length);
  const tokens = formula.match(TOKEN) ?? [];
  let next = 0;
  const accept = (...choices: string[]): boolean => choices.includes(tokens[next]) && ++next > 0;
  const fail = (): never => {
    throw new InputError(`cannot read the function "${formula.slice(0, 80)}"`);
  };

  function operand(): bigint {
    if (accept('0')) return 0n;
    if (accept('1')) return all;
    if (!accept('(')) {
      const input = inputs.indexOf(tokens[next++]);
      return input < 0 ? fail() : column(input, inputs.length);
    }
    const value = sum();
    return accept(')') ? value : fail();
  }
  function inversion(): bigint {
    let value = accept('!') ? inversion() ^ all : operand();
    while (accept("'")) value ^= all;
    return value;
  }
  function parity(): bigint {
    let value = inversion();
    while (accept('^')) value ^= inversion();
    return value;
  }
  function product(): bigint {
    let value = parity();
    while (accept('&', '*') || /^[\w(!]/.test(tokens[next] ?? '')) value &= parity();
    return value;
  }
  function sum(): bigint {
    let value = product();
    while (accept('|', '+')) value |= product();
    return value;
  }

  if (tokens.length > 1000) fail();
  const value = sum();
  return next === tokens.length ? value : fail();
}
