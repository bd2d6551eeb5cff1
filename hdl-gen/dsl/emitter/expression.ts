/**
 * Prints expressions. SystemVerilog widens an operand to its context, but here the operands of an
 * operator always have its width, and only a concatenation extends, whose parts keep their own.
 * One unsigned operand would make a whole expression unsigned, so each signed operator casts its
 * own operands, and gives an unsigned result. A signed product is the exception: it takes its width
 * from its context, so it must be all that a wire is assigned.
 */
import type { Expr } from '../graph.js';
import { type Constant, constant, isComparison } from '../nodes.js';
import { fill, indent } from './text.js';

/** For vectors, then for single bits where that differs. */
const SYMBOLS: Partial<Record<Expr['op'], readonly string[]>> = {
  not: ['~', '!'],
  reduceAnd: ['&'],
  reduceOr: ['|'],
  reduceXor: ['^'],
  and: ['&', '&&'],
  or: ['|', '||'],
  xor: ['^'],
  add: ['+'],
  sub: ['-'],
  mul: ['*'],
  smul: ['*'],
  eq: ['=='],
  ne: ['!='],
  lt: ['<'],
  le: ['<='],
  slt: ['<'],
  sle: ['<='],
  sra: ['>>>'],
  shl: ['<<'],
  shr: ['>>'],
};

const ASSOCIATIVE = new Set<Expr['op']>(['and', 'or', 'xor']);
const PRIMARY = new Set<Expr['op']>([
  'const',
  'signal',
  'slice',
  'select',
  'concat',
  'repeat',
  'sra',
]);
const SIGNED = new Set<Expr['op']>(['slt', 'sle', 'smul', 'sra']);
const ORDERED = new Set<Expr['op']>(['lt', 'le', 'slt', 'sle']);

/** A longer constant is written in pieces, since Icarus reads no word of 16,384 characters. */
const LONGEST_LITERAL = 1n << 1024n;
const PIECE_BITS = 256;

function inPieces({ width, value }: Constant): Expr {
  const args = Array.from({ length: Math.ceil(width / PIECE_BITS) }, (_, i) =>
    constant(Math.min(PIECE_BITS, width - i * PIECE_BITS), value >> BigInt(i * PIECE_BITS)),
  );
  return { op: 'concat', width, args: args.reverse() };
}

function symbol(e: Expr): string {
  const [forVectors, forBits] = SYMBOLS[e.op] ?? [];
  return (e.width === 1 && forBits) || forVectors;
}

export function sizedLiteral(width: number, value: bigint): string {
  if (width === 1) return `1'b${value}`;
  return value < 256n ? `${width}'d${value}` : `${width}'h${value.toString(16)}`;
}

/** The operands of `a & b & c`, however the author nested them. */
const chain = (e: Expr): Expr[] =>
  ASSOCIATIVE.has(e.op)
    ? e.args.flatMap((arg) => (arg.op === e.op ? chain(arg) : arg))
    : [...e.args];

/** Parentheses are left out only where no reader could doubt the order. */
function needsParentheses(operand: Expr, user: Expr): boolean {
  if (PRIMARY.has(operand.op)) return false;
  if (user.args.length === 1) return true;
  if (operand.op === 'not') return false;
  const logical = user.width === 1 && (user.op === 'and' || user.op === 'or');
  return !(logical && isComparison(operand.op));
}

/** What stands before and after operand number `index`. A shift's amount is never signed. */
function bracketsOf(operand: Expr, user: Expr, index: number): [string, string] {
  if (SIGNED.has(user.op) && (user.op !== 'sra' || index === 0)) return ['$signed(', ')'];
  return needsParentheses(operand, user) ? ['(', ')'] : ['', ''];
}

function operandText(operand: Expr, user: Expr, index = 0): string {
  const [open, close] = bracketsOf(operand, user, index);
  return open + oneLine(operand) + close;
}

export function oneLine(e: Expr): string {
  const [a, b, c] = e.args;
  switch (e.op) {
    case 'const':
      return (
        e.label ??
        (e.value >= LONGEST_LITERAL ? oneLine(inPieces(e)) : sizedLiteral(e.width, e.value))
      );
    case 'signal':
      return e.signal.name;
    case 'slice':
      return `${oneLine(a)}[${e.width === 1 ? e.low : `${e.low + e.width - 1}:${e.low}`}]`;
    case 'select':
      if (e.width === 1) return `${oneLine(a)}[${oneLine(b)}]`;
      return `${oneLine(a)}[{${oneLine(b)}, ${sizedLiteral(Math.log2(e.width), 0n)}}+:${e.width}]`;
    case 'concat':
      return `{${e.args.map(oneLine).join(', ')}}`;
    case 'repeat':
      return `{${e.width / a.width}{${oneLine(a)}}}`;
    case 'mux': {
      const rest = c.op === 'mux' ? oneLine(c) : operandText(c, e);
      return `${operandText(a, e)} ? ${operandText(b, e)} : ${rest}`;
    }
    case 'sra':
      return `$unsigned(${operandText(a, e)} >>> ${operandText(b, e, 1)})`;
    default:
      if (!b) return symbol(e) + operandText(a, e);
      if (a.op === 'const' && ORDERED.has(e.op)) {
        return `${operandText(b, e)} ${symbol(e).replace('<', '>')} ${operandText(a, e)}`;
      }
      return chain(e)
        .map((operand) => operandText(operand, e))
        .join(` ${symbol(e)} `);
  }
}

/** Puts text before the first line and after the last, keeping the lines between aligned. */
function enclose(before: string, lines: readonly string[], after: string): string[] {
  return lines.map(
    (line, i) =>
      (i === 0 ? before : ' '.repeat(before.length)) + line + (i === lines.length - 1 ? after : ''),
  );
}

function operandLines(operand: Expr, user: Expr, room: number, after: string, index = 0): string[] {
  const [open, close] = bracketsOf(operand, user, index);
  return enclose(
    open,
    wrap(operand, room - open.length - close.length - after.length),
    close + after,
  );
}

/** Short parts share lines; if any part needs several, each gets its own. */
function list(parts: readonly string[][], room: number): string[] {
  const short = parts.every((part) => part.length === 1 && part[0].length <= room / 3);
  return short ? fill(parts.flat(), room) : parts.flat();
}

function wrapMux(e: Expr, room: number): string[] {
  const [test, whenSet, whenClear] = e.args;
  const arm = `${operandText(test, e)} ? ${operandText(whenSet, e)} :`;
  const first =
    arm.length <= room
      ? [arm]
      : [...operandLines(test, e, room, ' ?'), ...indent(operandLines(whenSet, e, room - 2, ' :'))];
  const rest =
    whenClear.op === 'mux' ? wrapMux(whenClear, room) : operandLines(whenClear, e, room, '');
  return [...first, ...rest];
}

/** The expression on as few lines of `room` characters as its operators allow. */
function wrap(e: Expr, room: number): string[] {
  if (e.op === 'const' && e.value >= LONGEST_LITERAL) return wrap(inPieces(e), room);
  const text = oneLine(e);
  if (text.length <= room || e.args.length === 0) return [text];
  if (e.op === 'slice' || e.op === 'select') return [text];
  if (e.op === 'mux') return wrapMux(e, room);
  if (e.op === 'repeat') {
    return enclose(`{${e.width / e.args[0].width}{`, wrap(e.args[0], room - 8), '}}');
  }
  if (e.args.length === 1) return enclose(symbol(e), operandLines(e.args[0], e, room - 1, ''), '');
  const operands = chain(e);
  const unlessLast = (i: number, text: string): string => (i < operands.length - 1 ? text : '');
  if (e.op === 'concat') {
    const parts = operands.map((part, i) => enclose('', wrap(part, room - 3), unlessLast(i, ',')));
    return enclose('{', list(parts, room - 2), '}');
  }
  const lines = (space: number): string[] =>
    list(
      operands.map((operand, i) =>
        operandLines(operand, e, space, unlessLast(i, ` ${symbol(e)}`), i),
      ),
      space,
    );
  return e.op === 'sra' ? enclose('$unsigned(', lines(room - 11), ')') : lines(room);
}

/** `before`, the expression and `after`, continued on indented lines if that is too long. */
export function sentence(before: string, e: Expr, after: string, room: number): string[] {
  const text = before + oneLine(e) + after;
  if (text.length <= room) return [text];
  if (before.length <= 12)
    return enclose(before, wrap(e, room - before.length - after.length), after);
  return [before.trimEnd(), ...indent(enclose('', wrap(e, room - 4 - after.length), after), 2)];
}
