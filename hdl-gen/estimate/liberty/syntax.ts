import { InputError } from '../../../refmodel/base/errors.js';

/** `name : value;` or, when `complex`, `name (value, ...);`. Strings keep their quotes. */
interface Attribute {
  readonly name: string;
  readonly values: readonly string[];
  readonly complex: boolean;
  /** In the user's file. */
  readonly line: number;
}

/** `kind (args) { ... }` */
export interface Group {
  readonly kind: string;
  readonly args: readonly string[];
  readonly attributes: readonly Attribute[];
  readonly groups: readonly Group[];
  readonly line: number;
}

const MAX_NESTING = 32;
const BLANK = /\s+|\\[ \t]*\n|\/\/.*/y;
/** A colon is part of a word only in a range of bits, as in `D[7:0]` or `D<7:0>`. */
const WORD = /(?:\[[\w:% ]*\]|<\d+:\d+>|[^\s(){}:;,="\\[/]|\/(?![*/])|\\[^\s"])+|[(){}:;,=]/y;
const isPunctuation = (token: string): boolean => token.length === 1 && '(){}:;,='.includes(token);

class Scanner {
  /** The next token; empty at the end of the text. */
  token: string = '';
  /** Whether a line ends before `token`, which ends an attribute that lacks its semicolon. */
  startsLine: boolean = false;
  /** Whether anything lies between `token` and the one before it. */
  spaced: boolean = false;
  private position: number = 0;
  /** The last line that was counted, and where it ends. */
  private readonly counted = { line: 0, end: -1 };

  constructor(private readonly text: string) {
    this.take();
  }

  take(): string {
    const taken = this.token;
    const before = this.position;
    this.skipBlanks();
    const start = this.position;
    this.spaced = start > before;
    if (this.text[start] === '"') this.skipString();
    else if (start < this.text.length && !this.skip(WORD)) this.fail('unexpected character');
    this.token = this.text.slice(start, this.position);
    return taken;
  }

  accept(token: string): boolean {
    if (this.token !== token) return false;
    this.take();
    return true;
  }

  word(what: string): string {
    if (this.token === '') this.fail('the file ends inside a group, so it may be cut off');
    if (isPunctuation(this.token)) this.fail(`expected ${what}, found ${this.token}`);
    return this.take();
  }

  /** The line that `token` ends on. */
  get line(): number {
    const { counted, text } = this;
    while (counted.end < this.position) {
      const newline = text.indexOf('\n', counted.end + 1);
      counted.end = newline < 0 ? text.length : newline;
      counted.line++;
    }
    return counted.line;
  }

  fail(reason: string): never {
    throw new InputError(`line ${this.line}: ${reason}`);
  }

  private skipString(): void {
    this.position++;
    do this.skipTo('"', this.position, 'string');
    while (this.text[this.position - 2] === '\\' && this.text[this.position - 3] !== '\\');
  }

  private skipBlanks(): void {
    this.startsLine = false;
    for (;;) {
      const start = this.position;
      if (this.text.startsWith('/*', start)) this.skipTo('*/', start + 2, 'comment');
      else if (!this.skip(BLANK)) return;
      const skipped = this.text.slice(start, this.position);
      if (skipped[0] !== '\\' && skipped.includes('\n')) this.startsLine = true;
    }
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    if (!pattern.test(this.text)) return false;
    this.position = pattern.lastIndex;
    return true;
  }

  private skipTo(closer: string, from: number, what: string): void {
    const end = this.text.indexOf(closer, from);
    if (end < 0) this.fail(`a ${what} never ends, so the file may be cut off`);
    this.position = end + closer.length;
  }
}

function parseArguments(scanner: Scanner): string[] {
  const args: string[] = [];
  while (!scanner.accept(')')) {
    if (scanner.accept(',')) continue;
    // A name may hold a colon, as in `cell (lib:INV)`.
    let word = scanner.word('a value or )');
    while (scanner.accept(':')) word += `:${scanner.word('a name')}`;
    args.push(word);
  }
  return args;
}

/** A word, a string, or an expression without quotes, which goes on while it is incomplete. */
function parseValue(scanner: Scanner): string {
  let value = '';
  let depth = 0;
  const goesOn = (): boolean => {
    const { token, startsLine } = scanner;
    if (value === '' || depth > 0) return true;
    if (isPunctuation(token) && token !== '(') return false;
    return !startsLine || /^[&|*+^]/.test(token) || /\s[&|*+^]$/.test(value.slice(-2));
  };
  while (goesOn()) {
    if (value !== '' && scanner.spaced) value += ' ';
    const nests = scanner.token === '(' ? 1 : scanner.token === ')' && depth > 0 ? -1 : 0;
    value += nests === 0 ? scanner.word(depth > 0 ? 'a value or )' : 'a value') : scanner.take();
    depth += nests;
  }
  return value;
}

/** `pin (A, B) { ... }` describes two pins alike. */
const singly = (group: Group): Group[] =>
  group.kind === 'pin' && group.args.length > 1
    ? group.args.map((name) => ({ ...group, args: [name] }))
    : [group];

type Heading = Pick<Group, 'kind' | 'args' | 'line'>;

function parseBody(scanner: Scanner, heading: Heading, nesting: number): Group {
  if (nesting > MAX_NESTING) scanner.fail(`groups nest more than ${MAX_NESTING} deep`);
  const attributes: Attribute[] = [];
  const groups: Group[] = [];
  while (!scanner.accept('}')) {
    if (scanner.accept(';')) continue;
    const { line } = scanner;
    const name = scanner.word('an attribute or a group');
    if (name === 'include_file')
      scanner.fail('include_file is not followed; join the files into one');
    if (scanner.accept(':')) {
      attributes.push({ name, values: [parseValue(scanner)], complex: false, line });
    } else if (scanner.accept('=')) {
      // A variable, which libraries use for the voltages of their pads.
      parseValue(scanner);
    } else if (scanner.accept('(')) {
      const values = parseArguments(scanner);
      if (scanner.accept('{'))
        groups.push(...singly(parseBody(scanner, { kind: name, args: values, line }, nesting + 1)));
      else attributes.push({ name, values, complex: true, line });
    } else {
      const found = scanner.word(': or (');
      scanner.fail(`expected : or ( after ${name.slice(0, 40)}, found ${found.slice(0, 40)}`);
    }
  }
  return { ...heading, attributes, groups };
}

/** The `library` group of a Liberty file. */
export function parseLiberty(text: string): Group {
  if (text.slice(0, 4096).includes('\0')) {
    throw new InputError('not Liberty text. A compiled .db file cannot be read');
  }
  const scanner = new Scanner(text.replace(/\r\n?/g, '\n'));
  const { line } = scanner;
  if (!scanner.accept('library') || !scanner.accept('(')) {
    throw new InputError('not a Liberty file: it does not begin with library (NAME)');
  }
  const args = parseArguments(scanner);
  if (!scanner.accept('{')) scanner.fail('expected { after library (NAME)');
  const library = parseBody(scanner, { kind: 'library', args, line }, 0);
  scanner.accept(';');
  if (scanner.token !== '') scanner.fail('more text follows the library; give one library a file');
  return library;
}

export const unquote = (value: string): string =>
  value.startsWith('"') ? value.slice(1, -1).replace(/\\\s*\n/g, '') : value;

export const nameOf = (group: Group): string => unquote(group.args[0] ?? '');

export const children = (group: Group, kind: string): Group[] =>
  group.groups.filter((child) => child.kind === kind);

export const descendants = (group: Group, kind: string): Group[] =>
  group.groups.flatMap((child) => (child.kind === kind ? [child] : descendants(child, kind)));

/** An attribute's value without quotes; the values of a complex one are joined by commas. */
export function textOf(group: Group, name: string): string | undefined {
  return group.attributes
    .find((attribute) => attribute.name === name)
    ?.values.map(unquote)
    .join(',');
}

function notANumber(group: Group, name: string, text: string): InputError {
  const { line } = group.attributes.find((attribute) => attribute.name === name) ?? group;
  const place = `line ${line}: ${name} in ${group.kind} (${nameOf(group)})`;
  return new InputError(`${place} holds ${text.slice(0, 40)}, which is not a number`);
}

export function numbersOf(group: Group, name: string): number[] | undefined {
  const words = textOf(group, name)?.split(/[\s,]+/);
  return words?.filter(Boolean).map((word) => {
    if (Number.isFinite(Number(word))) return Number(word);
    throw notANumber(group, name, word);
  });
}

export function numberOf(group: Group, name: string): number | undefined {
  const numbers = numbersOf(group, name);
  if (numbers && numbers.length > 1) throw notANumber(group, name, textOf(group, name) ?? '');
  return numbers?.[0];
}
