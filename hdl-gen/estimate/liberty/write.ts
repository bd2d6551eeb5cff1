import { type Group, unquote } from './syntax.js';

/** A line of rewritten Liberty, and the line of the user's file that it stands for. */
export interface WrittenLine {
  readonly text: string;
  readonly line: number;
}

/**
 * Tools differ on expressions without quotes. Within a string, OpenSTA trips on a line break, and
 * ABC on a brace or the start of a comment, which only free text has.
 */
function plain(value: string): string {
  if (/^[-+]?[\w.]+(?:[-+]\d+)?$/.test(value)) return value;
  return `"${unquote(value)
    .replace(/\\?"|[{}]|\/[/*]/g, '')
    .replace(/\s+/g, ' ')}"`;
}

/** A line for each attribute, in the syntax that every tool reads. */
export function writeLiberty({ kind, args, attributes, groups, line }: Group): WrittenLine[] {
  const list = (values: readonly string[]): string => values.map(plain).join(', ');
  return [
    { text: `${kind} (${list(args)}) {`, line },
    ...attributes.map(({ name, values, complex, line }) => ({
      text: complex ? `${name} (${list(values)});` : `${name} : ${list(values)};`,
      line,
    })),
    ...groups.flatMap(writeLiberty),
    { text: '}', line },
  ];
}
