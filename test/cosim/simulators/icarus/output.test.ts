import { expect, test, vi } from 'vitest';
import { verifyBlock } from '../../../../cosim/engine/verify.js';
import { IcarusLog, readPorts } from '../../../../cosim/simulators/icarus/output.js';
import { TRIAL_ERROR } from '../../../../cosim/simulators/icarus/testbench.js';
import { pathWithStandIn } from '../../../support/path.js';
import { adder } from '../../engine/blocks.js';

const TOOL = 'iverilog 99.0';

const report = (severity, said, time) =>
  `${severity}: rtl/tlb.sv:7: ${said}\n       Time: ${time}  Scope: bench.wrapper.dut.check\n`;

function failureIn(log: string) {
  const reader = new IcarusLog(TOOL, { top: { name: 'tlb' } });
  reader.scan(report('ERROR', TRIAL_ERROR, 1000) + log);
  return reader.failure;
}

test.each([
  ['a bare assertion', report('ERROR', '', 40_000), ''],
  ['a message of two lines', report('FATAL', 'two\nlines', 40_000), ': two\nlines'],
  ['a report after an unfinished line', `dots...${report('ERROR', 'bad', 40_000)}`, ': bad'],
])('%s is a failure', (_, log, detail) => {
  const message = `assertion check failed at tlb.sv:7${detail}`;
  expect(failureIn(log)).toMatchObject({ cycle: 3, message });
});

test("a warning is none, even after an error of Icarus's own", () => {
  const log = `ERROR: rtl/tlb.sv:2: no such file\n${report('WARNING', 'odd', 40_000)}`;
  expect(failureIn(log)).toBeUndefined();
});

test('a run does not pass if a failed assertion would go unseen', async () => {
  vi.stubEnv('PATH', pathWithStandIn('vvp', '"$real" "$@" | sed s/ERROR/Oops/'));
  const run = verifyBlock(adder, { simulator: 'icarus', cycles: 50 }).finally(vi.unstubAllEnvs);
  await expect(run).rejects.toThrow(/^cannot find .* in the output of iverilog \d+\.\d/);
});

test('ports are read with or without the buffer that newer versions name', () => {
  const program = `S_1 .scope module, "tlb" "tlb" 2 1;
    .port_info 0 /INPUT 4 "a_i" L_2;
    .port_info 1 /OUTPUT 1 "y_o";`;
  expect(readPorts(TOOL, program, 'tlb')).toEqual([
    { name: 'a_i', kind: 'input', width: 4 },
    { name: 'y_o', kind: 'output', width: 1 },
  ]);
  expect(() => readPorts(TOOL, program, 'other')).toThrow(TOOL);
});
