import { unreadable } from '../../refmodel/base/tools.js';

export interface Cell {
  readonly type: string;
  name: string;
  /** The net on each pin; a bit of a bus is the pin `addr_i[3]`. */
  readonly pins: ReadonlyMap<string, string>;
}

/** A flat netlist. Its nets are `zero`, `one`, and `w` with a number. */
export interface Blif {
  /** The net of each port bit, by its name. */
  readonly inputs: ReadonlyMap<string, string>;
  readonly outputs: ReadonlyMap<string, string>;
  readonly cells: readonly Cell[];
  /** The named wires that make up each net. */
  readonly wires: ReadonlyMap<string, readonly string[]>;
}

const CONSTANTS = { $false: 'zero', $undef: 'zero', $true: 'one' };

export const linesOf = (text: string): string[][] =>
  text
    .replaceAll('\\\n', ' ')
    .split('\n')
    .map((line) => line.trim().split(/ +/));

/** Reads what Yosys writes with `write_blif -icells -conn -cname`. `tool` is its name and version. */
export function parseBlif(tool: string, text: string): Blif {
  const lines = linesOf(text);
  const operandsOf = (keyword: string): string[][] =>
    lines.filter((line) => line[0] === keyword).map((line) => line.slice(1));
  // Logic in any other form would be left out of the area.
  const other = lines.find(([keyword, output]) =>
    keyword === '.names' ? !(output in CONSTANTS) : /^\.(gate|latch)$/.test(keyword),
  );
  if (other) throw unreadable(tool, 'a cell in the form asked for', other.join(' '));
  if (operandsOf('.model').length === 0) throw unreadable(tool, 'a netlist', text);
  const copied = new Map(operandsOf('.conn').map(([from, to]) => [to, from]));
  const nets = new Map(Object.entries(CONSTANTS));
  const wires = new Map<string, string[]>();
  const netOf = (wire: string): string => {
    const known = nets.get(wire);
    if (known) return known;
    const from = copied.get(wire);
    const net = from === undefined ? `w${nets.size}` : netOf(from);
    nets.set(wire, net);
    if (!wires.has(net)) wires.set(net, []);
    if (!wire.startsWith('$')) wires.get(net)?.push(wire);
    return net;
  };

  const cells: Cell[] = [];
  for (const [keyword, name, ...connections] of lines) {
    if (keyword === '.cname') cells[cells.length - 1].name = name;
    if (keyword !== '.subckt') continue;
    const pins = connections.map((text) => text.split('='));
    cells.push({ type: name, name: '', pins: new Map(pins.map(([pin, on]) => [pin, netOf(on)])) });
  }
  if (cells.some(({ name }) => !name)) throw unreadable(tool, "a cell's name");
  for (const wire of copied.keys()) netOf(wire);
  const ports = (keyword: string): Map<string, string> =>
    new Map(operandsOf(keyword).flatMap((names) => names.map((port) => [port, netOf(port)])));
  return { inputs: ports('.inputs'), outputs: ports('.outputs'), cells, wires };
}
