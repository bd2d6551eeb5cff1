import type { ModuleGraph, Port } from '../../hdl-gen/dsl/graph.js';
import { type PortWidths, portWidths } from '../stimulus.js';
import { FLAG_BITS } from './protocol.js';

/** Some bits of a port, within one word of a row. */
export interface Piece {
  readonly word: number;
  readonly shift: number;
  readonly width: number;
}

export interface Field {
  readonly port: Port;
  readonly name: string;
  readonly width: number;
  /** Low bits first; all but the last are whole words. */
  readonly pieces: readonly Piece[];
  /** Sent only in the cycles when some wide field of its side changes. */
  readonly wide: boolean;
}

/** The inputs or the outputs. One cycle's values are a row: the narrow words, then the wide. */
export interface Side {
  /** In the order of the ports, with those of no bits. */
  readonly fields: readonly Field[];
  readonly narrowWords: number;
  readonly wideWords: number;
  readonly words: number;
}

/**
 * Where each port's bits travel. A frame is the narrow inputs (which begin with the flags), the
 * narrow outputs, and then the wide inputs and the wide outputs if they changed.
 */
export interface Layout {
  readonly inputs: Side;
  readonly outputs: Side;
}

/** Up to this width, sending a port costs less than looking for a change in it. */
const WIDEST_NARROW = 128;

/** Puts bits in the first word with room for them. `used` counts the taken bits of each word. */
function place(used: number[], width: number): Piece {
  let word = used.findIndex((taken) => taken + width <= 32);
  if (word < 0) word = used.push(0) - 1;
  used[word] += width;
  return { word, shift: used[word] - width, width };
}

const pieceWidths = (width: number): number[] =>
  Array.from({ length: Math.ceil(width / 32) }, (_, i) => Math.min(32, width - 32 * i));

function layOutSide(ports: readonly Port[], used: number[]): Side {
  const isWide = (port: Port): boolean => port.signal.width > WIDEST_NARROW;
  const pieces = new Map<Port, Piece[]>();
  for (const port of ports.filter((each) => !isWide(each))) {
    pieces.set(
      port,
      pieceWidths(port.signal.width).map((width) => place(used, width)),
    );
  }
  let words = used.length;
  for (const port of ports.filter(isWide)) {
    pieces.set(
      port,
      pieceWidths(port.signal.width).map((width) => ({ word: words++, shift: 0, width })),
    );
  }
  const fields = ports.map((port) => ({
    port,
    name: port.signal.name,
    width: port.signal.width,
    pieces: pieces.get(port) ?? [],
    wide: isWide(port),
  }));
  return { fields, narrowWords: used.length, wideWords: words - used.length, words };
}

export function layOut(top: ModuleGraph): Layout {
  const ports = (kind: string): Port[] => top.ports.filter((port) => port.signal.kind === kind);
  return {
    inputs: layOutSide(ports('input'), [FLAG_BITS]),
    outputs: layOutSide(ports('output'), [0]),
  };
}

/** The fields that exist in the RTL. */
export const wired = (side: Side): Field[] => side.fields.filter((field) => field.width > 0);

export const widthsOf = ({ inputs, outputs }: Layout): PortWidths =>
  portWidths([...inputs.fields, ...outputs.fields].map(({ port }) => port));
