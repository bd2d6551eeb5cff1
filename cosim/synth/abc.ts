import { ToolError } from '../../refmodel/base/errors.js';
import { nameAndVersion, unreadable } from '../../refmodel/base/tools.js';
import { linesOf } from './blif.js';
import { LIBRARY_FILE, type MappedCell, type MappingLibrary } from './mapping-library.js';
import type { Netlist } from './netlist.js';
import { runStep } from './step.js';

export interface Gate extends MappedCell {
  readonly type: string;
  /** The net on each pin, and the one that it drives. */
  readonly pins: ReadonlyMap<string, string>;
  readonly net: string;
  /** The net of the generic netlist that ABC proved equal to its output, or to the inverse. */
  readonly original?: string;
}

/** Yosys's gates: their inputs, and the rows of their truth tables that give 1. */
const COVERS: Readonly<Record<string, readonly [string, string]>> = {
  $_NOT_: ['A', '0'],
  $_AND_: ['A B', '11'],
  $_OR_: ['A B', '1- -1'],
  $_XOR_: ['A B', '10 01'],
  $_XNOR_: ['A B', '00 11'],
  $_MUX_: ['A B S', '1-0 -11'],
};

const DONE = 'mapping_done';

/**
 * Maps for delay, then buffers and sizes under the library's wire loads. `dress` finds which nets
 * survived, but forgets the cells, so the netlist is written both before and after it.
 */
const SCRIPT = `read_lib -w ${LIBRARY_FILE}
read_constr ports.constr
read_blif logic.blif
strash
dch
map -G 250
topo
buffer -p -c -N 8
upsize -c
dnsize -c
write_blif mapped.blif
dress logic.blif
write_blif named.blif
echo ${DONE}
`;

function logicBlif({ gates, starts, ends }: Netlist): string {
  const tables = gates.map(({ type, pins }) => {
    if (!COVERS[type]) throw new ToolError(`yosys left a ${type} cell, which is not a plain gate`);
    const [inputs, rows] = COVERS[type].map((list) => list.split(' '));
    const nets = [...inputs, 'Y'].map((pin) => pins.get(pin));
    return `.names ${nets.join(' ')}\n${rows.map((row) => `${row} 1\n`).join('')}`;
  });
  return `.model logic
.inputs ${starts.map(({ net }) => net).join(' ')}
.outputs ${ends.map(({ net }) => net).join(' ')}
.names zero
.names one
1
${tables.join('')}.end
`;
}

/** The logic of a netlist in the library's cells. Its starts and ends keep their nets. */
export async function mapLogic(netlist: Netlist, library: MappingLibrary): Promise<Gate[]> {
  if (netlist.ends.length === 0) return [];
  const read = await runStep({
    tool: 'yosys-abc',
    args: ['-s', '-f', 'map.abc'],
    inputs: new Map([
      ['map.abc', SCRIPT],
      [LIBRARY_FILE, library.text],
      ['ports.constr', `set_driving_cell ${library.driver}\nset_load ${1000 * library.loadPf}\n`],
      ['logic.blif', logicBlif(netlist)],
    ]),
    lastWords: `\n${DONE}`,
  });
  const [mapped, named] = ['mapped.blif', 'named.blif'].map((file) =>
    linesOf(read(file)).filter(([keyword]) => /^\.(gate|names|barbuf)$/.test(keyword)),
  );
  if (mapped.length === 0 || mapped.length !== named.length) {
    throw unreadable(await nameAndVersion('yosys-abc'), 'the same gates in its two netlists');
  }
  return mapped.flatMap(([, type, ...connections], i) => {
    const cell = library.cells.get(type);
    if (!cell && type.startsWith('_const')) return [];
    if (!cell) throw new ToolError(`yosys-abc used ${type}, which is not in the library`);
    const pins = new Map(connections.map((text) => text.split('=') as [string, string]));
    const original = /w\d+/.exec(named[i].at(-1) ?? '')?.[0];
    return { ...cell, type, pins, net: pins.get(cell.output) ?? '', original };
  });
}
