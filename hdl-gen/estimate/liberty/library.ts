import { InputError } from '../../../refmodel/base/errors.js';
import { cycleEnergies, leakageOf } from './power.js';
import { children, type Group, nameOf, numberOf, numbersOf, textOf, unquote } from './syntax.js';

const PREFIXES: Readonly<Record<string, number>> = {
  f: 1e-15,
  p: 1e-12,
  n: 1e-9,
  u: 1e-6,
  m: 1e-3,
  '': 1,
};

/** Where a table is read. */
export interface Conditions {
  readonly slewNs: number;
  readonly loadPf: number;
}

/** Reads between two points of a curve, or beyond its ends along the nearest stretch. */
function interpolate(xs: readonly number[], yAt: (i: number) => number, x: number): number {
  if (xs.length < 2) return yAt(0);
  let i = 0;
  while (i < xs.length - 2 && x > xs[i + 1]) i++;
  return yAt(i) + ((yAt(i + 1) - yAt(i)) * (x - xs[i])) / (xs[i + 1] - xs[i]);
}

const tableError = (table: Group, fault: string): InputError =>
  new InputError(`${table.kind} (${nameOf(table)}) ${fault}`);

/** A library's figures in ns, pF, pJ and nW, whatever units the file uses. */
export class Library {
  /** The file's own units of time and capacitance. */
  readonly unitNs: number;
  readonly unitPf: number;
  readonly volts: number;
  private readonly unitVolts: number;

  constructor(readonly root: Group) {
    const model = textOf(root, 'delay_model') ?? 'table_lookup';
    if (model !== 'table_lookup') {
      throw new InputError(`its delay_model is ${model}, and only table_lookup can be read`);
    }
    this.unitNs = this.unit('time_unit', 's', '1ns') / 1e-9;
    this.unitPf = this.unit('capacitive_load_unit', 'f', '1pf') / 1e-12;
    this.unitVolts = this.unit('voltage_unit', 'v', '1V');
    const corner = children(root, 'operating_conditions')[0];
    const voltage = numberOf(root, 'nom_voltage') ?? (corner && numberOf(corner, 'voltage'));
    this.volts = (voltage ?? 0) * this.unitVolts;
  }

  get cells(): Group[] {
    return children(this.root, 'cell');
  }

  capacitancePf(pin: Group): number {
    const given = numberOf(pin, 'capacitance') ?? numberOf(pin, 'rise_capacitance');
    return (given ?? numberOf(this.root, 'default_input_pin_cap') ?? 0) * this.unitPf;
  }

  /** What the default wire-load model adds to a net; nothing if the library names none. */
  wirePf(fanout: number): number {
    const name = textOf(this.root, 'default_wire_load');
    const model = children(this.root, 'wire_load').find((group) => nameOf(group) === name);
    if (!model) return 0;
    const points = model.attributes
      .filter((attribute) => attribute.name === 'fanout_length')
      .map((attribute) => attribute.values.map((value) => Number(unquote(value))));
    const follows = ([x, y]: number[], i: number): boolean =>
      x > (points[i - 1]?.[0] ?? -1) && Number.isFinite(x + y);
    if (!points.every(follows)) {
      throw new InputError(`wire_load (${name}) needs fanout_length pairs, in rising order`);
    }
    const [lastFanout, lastLength] = points.at(-1) ?? [0, 0];
    const fanouts = points.map((point) => point[0]);
    const length =
      fanout >= lastFanout
        ? lastLength + (fanout - lastFanout) * (numberOf(model, 'slope') ?? 0)
        : interpolate(fanouts, (i) => points[i][1], fanout);
    return Math.max(0, length) * (numberOf(model, 'capacitance') ?? 0) * this.unitPf;
  }

  leakageNw(cell: Group): number {
    const leakage = leakageOf(cell) ?? numberOf(this.root, 'default_cell_leakage_power') ?? 0;
    return (leakage * this.unit('leakage_power_unit', 'w', '1nW')) / 1e-9;
  }

  /** The tables of these kinds in `timings`, each read at one point. */
  timesNs(timings: readonly Group[], kinds: readonly string[], at: Conditions): number[] {
    return timings
      .flatMap((timing) => timing.groups.filter((table) => kinds.includes(table.kind)))
      .map((table) => this.lookUp(table, at) * this.unitNs);
  }

  /** For each state that a pin's `internal_power` lists, the energy of a rise and a fall together. */
  cycleEnergiesPj(pin: Group, at: Conditions): number[] {
    const unitPj = this.unitPf * this.unitVolts ** 2;
    const energies = cycleEnergies(pin, (table) => this.lookUp(table, at) * unitPj);
    // Characterisation subtracts the load's share, which can leave a little less than nothing.
    return energies.map((energy) => Math.max(0, energy));
  }

  /** How many loads a table was measured at. */
  loadCount(table: Group): number {
    return this.axesOf(table).find(({ isLoad }) => isLoad)?.points.length ?? 1;
  }

  private axesOf(table: Group): { points: number[]; isLoad: boolean }[] {
    if (nameOf(table) === 'scalar') return [];
    const template = this.root.groups.find(
      (group) => group.kind.endsWith('_template') && nameOf(group) === nameOf(table),
    );
    if (!template) throw tableError(table, 'has no template');
    return [1, 2, 3].flatMap((axis) => {
      const variable = textOf(template, `variable_${axis}`);
      if (!variable) return [];
      const index = `index_${axis}`;
      const points = numbersOf(table, index) ?? numbersOf(template, index) ?? [];
      if (points.some((point, i) => point <= points[i - 1])) {
        throw tableError(table, 'has an index that does not rise');
      }
      return { points, isLoad: variable.includes('capacitance') };
    });
  }

  private lookUp(table: Group, at: Conditions): number {
    const axes = this.axesOf(table);
    const values = numbersOf(table, 'values') ?? [];
    const size = axes.reduce((product, { points }) => product * points.length, 1);
    if (values.length !== size || size === 0) {
      throw tableError(table, `has ${values.length} values, but its template has ${size}`);
    }
    const read = (axis: number, row: number): number => {
      if (axis === axes.length) return values[row];
      const { points, isLoad } = axes[axis];
      const x = isLoad ? at.loadPf / this.unitPf : at.slewNs / this.unitNs;
      return interpolate(points, (i) => read(axis + 1, row * points.length + i), x);
    };
    return read(0, 0);
  }

  private unit(attribute: string, base: string, fallback: string): number {
    const text = textOf(this.root, attribute) ?? fallback;
    const match = new RegExp(`^([\\d.]+)[\\s,]*([fpnum]?)${base}$`).exec(text.toLowerCase());
    const unit = match ? Number(match[1]) * PREFIXES[match[2]] : 0;
    if (unit > 0) return unit;
    throw new InputError(`${attribute} is ${text}, which is not a unit like ${fallback}`);
  }
}
