import { expect, test } from 'vitest';
import { Library } from '../../../hdl-gen/estimate/liberty/library.js';
import { measureMacros } from '../../../hdl-gen/estimate/liberty/macros.js';
import { parseLiberty } from '../../../hdl-gen/estimate/liberty/syntax.js';
import { sramLibrary } from './libraries.js';

const read = (text: string) => new Library(parseLiberty(text));
const covering = (when: string, rail: string) =>
  `${when && `when : "${when}";`} ${rail && `related_pg_pin : ${rail};`}`;
const leak = (value: number, when = '', rail = '') =>
  `leakage_power () { value : ${value}; ${covering(when, rail)} }`;
const table = (kind: string, pj: number) => `${kind} (scalar) { values ("${pj}"); }`;
const power = (pj: number, when = '', rail = '', more = '') =>
  `internal_power () { ${covering(when, rail)} ${more} ${table('rise_power', pj)} }`;
const manyPins = Array.from({ length: 40 }, (_, bit) => `D[${bit}]`).join(' & ');

test.each([
  [
    "ground's is 0, as in ASAP7",
    [
      [leak(80, '(A * !Y)', 'VDD'), leak(0, '(A * !Y)', 'VSS')],
      [leak(93.96, '(!A * Y)', 'VDD'), leak(0, '(!A * Y)', 'VSS')],
      [leak(86.98, '', 'VDD'), leak(0, '', 'VSS')],
    ].flat(),
    86.98,
  ],
  ["ground repeats the supply's", [leak(5, '', 'VDD'), leak(5, '', 'VSS')], 5],
  ['two supplies add up', [leak(2, 'A', 'VDD'), leak(4, '!A', 'VDD'), leak(10, '', 'VDDA')], 13],
  ['states differ in size', [leak(8, '!A'), leak(4, 'A & B'), leak(0, 'A & !B')], 5],
  ['the default covers the other states', [leak(100), leak(20, 'A & B')], 80],
  ['cell_leakage_power does', ['cell_leakage_power : 100;', leak(20, 'A & B')], 80],
  ['nothing covers them', [leak(2, 'A & B'), leak(4, '!A & B')], 3],
  [
    'no state is left for a default',
    ['cell_leakage_power : 0;', leak(2, 'A !Y'), leak(4, '!A Y')],
    3,
  ],
  ['outputs follow a stored bit', [leak(100), leak(2, 'Q & !QN'), leak(4, '!Q & QN')], 3],
  ['the states are too many to list', [leak(2, manyPins), leak(4, 'A')], 3],
])('leakage where %s', (_, groups, leakage) => {
  const library = read(`library (x) { cell (c) {
    pg_pin (VDD) { pg_type : primary_power; }
    pg_pin (VSS) { pg_type : primary_ground; }
    ff (IQ, IQN) { }
    pin (Y) { direction : output; function : "!A"; }
    pin (Q) { direction : output; function : "IQ"; }
    pin (QN) { direction : output; function : "IQN"; }
    ${groups.join('\n')} } }`);
  expect(library.leakageNw(library.cells[0])).toBeCloseTo(leakage, 9);
});

test.each([
  ['rails add up', [power(3, '', 'VDD'), power(4, '', 'VSS')], [7]],
  ['one rail is negative', [power(-1, '', 'VDD'), power(4, '', 'VSS')], [3]],
  [
    'each state has its rails',
    [
      power(1, 'A&B', 'VDD'),
      power(2, '!A', 'VDD'),
      power(10, 'A & B', 'VSS'),
      power(20, '!A', 'VSS'),
    ],
    [11, 22],
  ],
  [
    'one rail has no states',
    [power(1, 'A', 'VDD'), power(10, '', 'VDDA'), power(2, '', 'VDD')],
    [11, 12],
  ],
  [
    'inputs differ',
    [power(1, '', '', 'related_pin : A;'), power(2, '', '', 'related_pin : B;')],
    [1, 2],
  ],
  ['rise and fall are apart', [power(1), `internal_power () { ${table('fall_power', 2)} }`], [3]],
  ['one table serves both', [`internal_power () { ${table('power', 2)} }`], [4]],
])('internal power where %s', (_, groups, energies) => {
  const library = read(`library (x) { cell (c) { pin (Y) { ${groups.join('\n')} } } }`);
  const [pin] = library.cells[0].groups;
  expect(library.cycleEnergiesPj(pin, { slewNs: 0, loadPf: 0 })).toEqual(energies);
});

test("a macro's array and periphery supplies add up", () => {
  const twoRails = sramLibrary([6, 8])
    .replace(/cell_leakage_power.*/, leak(3, '', 'VDD') + leak(4, '', 'VDDA'))
    .replace(/internal_power \(\) \{(.*)/g, (_, rest) =>
      ['VDD', 'VDDA']
        .map((rail) => `internal_power () { related_pg_pin : ${rail}; ${rest}`)
        .join('\n'),
    );
  expect(measureMacros(read(twoRails))).toMatchObject([
    { readEnergyPj: 8, leakageNw: expect.closeTo(7, 9) },
  ]);
});
