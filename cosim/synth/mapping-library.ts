import {
  areaOf,
  DELAYS,
  inCell,
  logicCells,
  pinsOf,
  SLEWS,
  smallestGate,
  sound,
  tableOf,
} from '../../hdl-gen/estimate/liberty/cells.js';
import type { Library } from '../../hdl-gen/estimate/liberty/library.js';
import {
  children,
  descendants,
  type Group,
  nameOf,
  textOf,
} from '../../hdl-gen/estimate/liberty/syntax.js';
import { type WrittenLine, writeLiberty } from '../../hdl-gen/estimate/liberty/write.js';
import { InputError, ToolError } from '../../refmodel/base/errors.js';

export const LIBRARY_FILE = 'cells.lib';

export interface MappedCell {
  readonly output: string;
  readonly areaUm2: number;
  readonly leakageNw: number;
}

/** The part of a library that ABC and OpenSTA are given. */
export interface MappingLibrary {
  readonly text: string;
  readonly cells: ReadonlyMap<string, MappedCell>;
  /** The cell that stands for whatever drives the logic, and the load of whatever it drives. */
  readonly driver: string;
  readonly loadPf: number;
  readonly unitNs: number;
  readonly unitPf: number;
  /** A tool's failure, with each line and cell that it names put as the user's file has them. */
  explain(error: unknown, path: string): unknown;
}

/** Of the hundreds of kinds of group that Liberty has, those that delay depends on. */
const TIMING_GROUPS =
  /^(cell|pin|timing|cell_(rise|fall)|(rise|fall)_transition|lu_table_template|wire_load|operating_conditions)$/;

/** A choice of wire load by area would time the design and its FO4 under different loads. */
const DROPPED_ATTRIBUTES = /^(default_wire_load_selection|related_\w+_pin|.*waveform.*)$/;

/** Liberty's defaults, which OpenSTA wants spelled out. */
const THRESHOLDS = { input: 50, output: 50, slew_lower: 20, slew_upper: 80 };

const missingThresholds = (root: Group): Group['attributes'] =>
  Object.entries(THRESHOLDS)
    .flatMap(([kind, percent]) =>
      ['rise', 'fall'].map((edge) => ({
        name: `${kind}_threshold_pct_${edge}`,
        values: [String(percent)],
        complex: false,
        line: root.line,
      })),
    )
    .filter(({ name }) => textOf(root, name) === undefined);

/** ABC passes over an arc from several pins, as in `related_pin : "A B"`. */
function forEachRelatedPin(group: Group): Group[] {
  const pins = textOf(group, 'related_pin')?.match(/\S+/g) ?? [];
  if (pins.length < 2) return [group];
  return pins.map((pin) => ({
    ...group,
    attributes: group.attributes.map((attribute) =>
      attribute.name === 'related_pin' ? { ...attribute, values: [`"${pin}"`] } : attribute,
    ),
  }));
}

const timingOnly = (group: Group): Group => ({
  ...group,
  attributes: group.attributes.filter(({ name }) => !DROPPED_ATTRIBUTES.test(name)),
  groups: group.groups
    .filter(({ kind }) => TIMING_GROUPS.test(kind))
    .flatMap(forEachRelatedPin)
    .map(timingOnly),
});

/** Refuses a logic cell that would make ABC or OpenSTA fail, or time it as zero. */
function checkLogicCell(library: Library, cell: Group): void {
  inCell(cell, () => {
    const odd = children(cell, 'pin').find((pin) => !/^[A-Za-z_]\w*$/.test(nameOf(pin)));
    if (odd) throw new InputError(`the pin name ${nameOf(odd)} is not a plain identifier`);
    tableOf(cell);
    sound({ area: areaOf(cell), leakage: library.leakageNw(cell) });
    const timings = children(pinsOf(cell, 'output')[0], 'timing');
    for (const pin of pinsOf(cell, 'input')) {
      sound({ capacitance: library.capacitancePf(pin) });
      const arcs = timings.filter((timing) =>
        textOf(timing, 'related_pin')?.split(/\s+/).includes(nameOf(pin)),
      );
      const missing = [...DELAYS, ...SLEWS].find(
        (kind) => library.timesNs(arcs, [kind], { slewNs: 0, loadPf: 0 }).length === 0,
      );
      if (missing) throw new InputError(`no ${missing} table from pin ${nameOf(pin)}`);
    }
    if (descendants(cell, 'cell_rise').some((table) => library.loadCount(table) < 3)) {
      throw new InputError('ABC needs delay tables of at least three loads');
    }
  });
}

/** OpenSTA prints `cells.lib, line 7` or `cells.lib line 7`, and ABC `cells.lib (line 7)`. */
const CITATION = /cells\.lib(?:,? line (\d+)| \(line (\d+)\))?|\bcell(\d+)\b/g;

function inUserTerms(
  error: unknown,
  path: string,
  lines: readonly WrittenLine[],
  cells: readonly Group[],
): unknown {
  if (!(error instanceof ToolError)) return error;
  let citesLine = false;
  const message = error.message.replace(CITATION, (whole, sta, abc, index) => {
    if (index !== undefined) return cells[index] ? nameOf(cells[index]) : whole;
    const written = lines[(sta ?? abc) - 1];
    citesLine ||= written !== undefined;
    return written ? `${path}, line ${written.line}` : path;
  });
  return citesLine ? new InputError(message) : new ToolError(message);
}

/**
 * Rewrites a library as plain text with only its logic cells. The cells are numbered, so that no
 * name from the user's file reaches a script.
 */
export function mappingLibrary(library: Library): MappingLibrary {
  const originals = logicCells(library);
  for (const cell of originals) checkLogicCell(library, cell);
  const nameFor = (cell: Group): string => `cell${originals.indexOf(cell)}`;
  const groups = [
    ...library.root.groups.filter(({ kind }) => kind !== 'cell'),
    ...originals.map((cell) => ({ ...cell, args: [nameFor(cell)] })),
  ];
  const cells = originals.map((cell): [string, MappedCell] => [
    nameFor(cell),
    {
      output: nameOf(pinsOf(cell, 'output')[0]),
      areaUm2: areaOf(cell),
      leakageNw: library.leakageNw(cell),
    },
  ]);
  const attributes = [...library.root.attributes, ...missingThresholds(library.root)];
  const lines = writeLiberty(timingOnly({ ...library.root, args: ['cells'], attributes, groups }));
  return {
    text: lines.map(({ text }) => `${text}\n`).join(''),
    cells: new Map(cells),
    driver: nameFor(smallestGate(library, 'buffer')),
    loadPf: library.capacitancePf(pinsOf(smallestGate(library, 'inverter'), 'input')[0]),
    unitNs: library.unitNs,
    unitPf: library.unitPf,
    explain: (error, path) => inUserTerms(error, path, lines, originals),
  };
}
