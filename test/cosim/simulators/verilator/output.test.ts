/** Samples in the wording of each version, as CI has only one. */
import { describe, expect, test } from 'vitest';
import { readCounters } from '../../../../cosim/simulators/verilator/coverage.js';
import {
  explainStop,
  readClasses,
  readLinkFlags,
  readPorts,
} from '../../../../cosim/simulators/verilator/output.js';

const TOOL = 'verilator 9.9';

test.each([
  ['5.006', '\t'],
  ['5.050', '  '],
])('the C++ files of %s', (_, indent) => {
  const list = (name, ...files) =>
    `# A list\nVM_${name} += \\\n${files.map((file) => `${indent}${file} \\\n`).join('')}\n`;
  const makefile = [
    list('CLASSES_FAST', 'Vtop', 'Vtop_root'),
    list('CLASSES_SLOW', 'Vtop_root__Slow'),
    list('SUPPORT_FAST'),
    list('SUPPORT_SLOW', 'Vtop__Syms'),
    list('GLOBAL_FAST', 'verilated', 'verilated_cov'),
    list('GLOBAL_SLOW'),
  ].join('');
  expect(readClasses(TOOL, makefile)).toEqual({
    hot: ['Vtop', 'Vtop_root'],
    cold: ['Vtop_root__Slow', 'Vtop__Syms'],
    library: ['verilated', 'verilated_cov'],
  });
});

test('the libraries to link are those that Verilator found', () => {
  const makefile = 'CFG_LDLIBS_THREADS =  -pthread -latomic\nLDLIBS += $(CFG_LDLIBS_THREADS)\n';
  expect(readLinkFlags(TOOL, makefile)).toEqual(['-pthread', '-latomic']);
});

test('ports of each size', () => {
  const header = 'VL_IN8(&a_i,0,0);\nVL_OUT(&y___05Fo,31,0);\nVL_INOUTW(&z,99,4,3);\n';
  expect(readPorts(TOOL, header)).toEqual([
    { name: 'a_i', kind: 'input', width: 1 },
    { name: 'y__o', kind: 'output', width: 32 },
    { name: 'z', kind: 'inout', width: 96 },
  ]);
});

describe('why a run stopped', () => {
  const rtl = { top: { name: 'tlb' } };
  const stopped = (report) => explainStop(rtl, 9, `chatter\n${report}\n\nrtl/tlb.sv:7: $stop\n`);
  const scope = 'tlb.sv:7: Assertion failed in TOP.mmugen_wrapper.dut';

  test.each([
    [`[9] %Error: ${scope}.one_hot: 'assert' failed.`, 'assertion one_hot failed at tlb.sv:7'],
    [`[9] %Error: ${scope}: no way`, 'assertion tlb failed at tlb.sv:7: no way'],
    [`[9] %Fatal: ${scope}: no way`, 'assertion tlb failed at tlb.sv:7: no way'],
    [`[9] %Fatal: ${scope}: two\nlines`, 'assertion tlb failed at tlb.sv:7: two\nlines'],
    [`[9] %Fatal: ${scope}`, 'assertion tlb failed at tlb.sv:7'],
  ])('%j', (report, message) => {
    expect(stopped(report)).toMatchObject({ kind: 'assertion', cycle: 9, message });
  });

  test.each([
    ['', 'tlb.sv:7: $stop'],
    ['Oops: tlb.sv:7: new words: no way', 'tlb.sv:7: $stop, after: new words: no way'],
  ])('%j keeps what was said', (report, why) => {
    const message = `the RTL ended the simulation at ${why}`;
    expect(stopped(report)).toEqual({ kind: 'stopped', cycle: 9, message });
  });
});

const counter = (page, label, hits) =>
  `C '\x01f\x02rtl/tlb.sv\x01l\x024\x01n\x022\x01page\x02${page}/tlb\x01o\x02${label}' ${hits}\n`;

test.each([
  ['5.006', counter('v_toggle', 'hit[0]', 3)],
  ['5.050', counter('v_toggle', 'hit[0]:0->1', 3) + counter('v_toggle', 'hit[0]:1->0', 0)],
])('%s has one toggle counter for a bit', (_, lines) => {
  expect(readCounters(TOOL, `# heading\n${lines}`, ['toggle'])).toEqual([
    { kind: 'toggle', module: 'tlb', label: 'hit[0]', place: 'tlb.sv:4', hits: 3 },
  ]);
});

test.each([
  ['files', () => readClasses(TOOL, 'SOURCES = Vtop\n')],
  ['libraries', () => readLinkFlags(TOOL, 'LIBS = -latomic\n')],
  ['ports', () => readPorts(TOOL, 'CData& a_i;\n')],
  ['counters in another form', () => readCounters(TOOL, '{"hits": 3}\n', [])],
  ['counters without a label', () => readCounters(TOOL, counter('v_user', '', 1), [])],
  ['cover points', () => readCounters(TOOL, counter('v_new', 'seen', 1), ['cover'])],
])('finding no %s is an error that names the version', (_, read) => {
  expect(read).toThrow(/^cannot find .* in the output of verilator 9\.9\./);
});
