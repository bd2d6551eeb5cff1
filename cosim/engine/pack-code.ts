/** The JavaScript that packs one side's ports into the frame at `batch[at]`, for packer.ts. */
import type { Field, Side } from './layout.js';
import { lowMask, type Ports, WIDEST_NUMBER } from './rows.js';

export interface PackCode {
  /** Runs once. */
  readonly setUp: string;
  /**
   * Runs in each cycle. It may add to `flags`, and moves `next` past any wide words. At a value that
   * does not fit its port, it breaks out of the block `packing`.
   */
  readonly pack: string;
}

/** V8 holds a small array's words where they may move, until its buffer is asked for. */
function pinned(array: Uint32Array): Uint32Array {
  void array.buffer;
  return array;
}

function send(port: Uint32Array, sent: Uint32Array, batch: Int32Array, at: number): number {
  for (let word = 0; word < sent.length; word++) batch[at + word] = sent[word] = port[word];
  return at + sent.length;
}

/** What the code calls. */
export const PACK_HELPERS = { pinned, send } as const;

/** A test that `v` does not fit the field. A fraction, NaN or undefined fails it too. */
function misfit({ width, pieces }: Field, v: string): string {
  if (width < 32) return `(${v} & ${2 ** width - 1}) !== ${v}`;
  if (width === 32) return `(${v} >>> 0) !== ${v}`;
  if (width <= WIDEST_NUMBER)
    return `Math.floor(${v}) !== ${v} || ${v} < 0 || ${v} >= ${2 ** width}`;
  const top = pieces.length - 1;
  return `${v}.length !== ${pieces.length} || ${v}[${top}] > ${lowMask(pieces[top].width)}`;
}

function piece({ width }: Field, v: string, index: number): string {
  if (width > WIDEST_NUMBER) return `${v}[${index}]`;
  return index === 0 ? v : `(${v} * ${2 ** -32})`;
}

const access = (object: string, { port }: Field): string =>
  `${object}[${JSON.stringify(port.key)}]`;

/** Loads each port just before the first word that needs it, so that few are held at once. */
function narrowCode(side: Side, ports: Ports, object: string, offset: number): string {
  const words = Array.from({ length: side.narrowWords }, () => ({
    loads: [] as string[],
    terms: [] as string[],
  }));
  side.fields.forEach((field, index) => {
    const { key } = field.port;
    const held = key in ports && typeof ports[key] === 'number';
    if (field.wide || (field.width === 0 && !held)) return;
    const v = `${object}${index}`;
    const first = Math.min(words.length - 1, ...field.pieces.map(({ word }) => word));
    words[first].loads.push(
      `const ${v} = ${access(object, field)}; if (${misfit(field, v)}) break packing;`,
    );
    field.pieces.forEach(({ word, shift }, part) => {
      words[word].terms.push(`${piece(field, v, part)} << ${shift}`);
    });
  });
  const store = (terms: string[], word: number): string =>
    `batch[(at + ${offset + word}) | 0] = ${terms.join(' | ') || 0};`;
  return words.flatMap(({ loads, terms }, word) => [...loads, store(terms, word)]).join('\n');
}

/**
 * Sends the wide ports in a batch's first frame, and whenever one may have changed. The array that
 * a port began with is a constant of the code, which makes it several times cheaper to compare.
 */
function wideCode(side: Side, object: string, flag: number): PackCode {
  const wide = side.fields
    .filter((field) => field.wide)
    .map((field, index) => ({
      field,
      now: access(object, field),
      first: `${object}First${index}`,
      sent: `${object}Sent${index}`,
    }));
  if (wide.length === 0) return { setUp: '', pack: '' };
  const setUp = wide.map(
    ({ now, first, sent }) => `const ${first} = pinned(${now}), ${sent} = pinned(${now}.slice());`,
  );
  const changes = wide.flatMap(({ field, now, first, sent }) => [
    `${now} !== ${first}`,
    ...field.pieces.map((_, word) => `${first}[${word}] !== ${sent}[${word}]`),
  ]);
  const sends = wide.map(
    ({ field, now, sent }) =>
      `if (${misfit(field, now)}) break packing; next = send(${now}, ${sent}, batch, next);`,
  );
  return {
    setUp: setUp.join('\n'),
    pack: `if (at === 1 || ${changes.join(' || ')}) { ${sends.join('\n')} flags |= ${flag}; }`,
  };
}

/** `object` names the ports in the code, and `offset` is where their words begin in a frame. */
export function packCode(
  side: Side,
  ports: Ports,
  object: string,
  offset: number,
  wideFlag: number,
): PackCode {
  const { setUp, pack } = wideCode(side, object, wideFlag);
  return { setUp, pack: `${narrowCode(side, ports, object, offset)}\n${pack}` };
}
