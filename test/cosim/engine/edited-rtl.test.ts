import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { verifyBlock } from '../../../cosim/engine/verify.js';
import { InputError, ToolError } from '../../../refmodel/base/errors.js';
import { adder, editedAdder, meddled, simulatorsOf } from './blocks.js';

const short = { cycles: 5000, quick: true, diagnose: false };

/** One build serves several tests: the page number picks what goes wrong. */
const TRAPS = `
  logic [3:0] unused = 5'd17;
  always @(posedge clk_i) begin
    $display("chatter on standard output");
    if (rst_ni && req_vpn_i == 1) $finish;
    if (rst_ni && req_vpn_i == 2) $stop;
    if (rst_ni && req_vpn_i == 3) for (integer i = 1; i != 0; i = (i + 2) | 1) $write("");
    if (rst_ni && req_vpn_i == 4) $error("my own check");
    if (rst_ni && req_vpn_i == 5) $fatal(1, "my own check");
  end
endmodule`;

const springing = (trap: number) =>
  meddled(adder, (inputs, cycle) => {
    if (cycle === 50) inputs.reqVpn = trap;
    return false;
  });

describe.each(['verilator', 'icarus'] as const)('edited RTL under %s', (simulator) => {
  const trapped = () => ({ ...short, simulator, rtl: editedAdder('endmodule', TRAPS) });

  it('runs in spite of lint warnings and its own output', async () => {
    expect(await verifyBlock(adder, trapped())).toMatchObject({ ok: true, cycles: 5000 });
  });

  it.each([1, 2])('fails when it ends the simulation (%i)', async (trap) => {
    const { failure } = await verifyBlock(springing(trap), trapped());
    expect(failure).toMatchObject({ kind: 'stopped', cycle: 50 });
  });

  it.each([4, 5])('fails on its own $error or $fatal, with the message (%i)', async (trap) => {
    const { failure } = await verifyBlock(springing(trap), trapped());
    const message = expect.stringMatching(/adder\.sv:\d+: my own check$/);
    expect(failure).toMatchObject({ kind: 'assertion', cycle: 50, message });
  });

  it.each([100, 1e9])('is killed when it hangs in a run of %i cycles', async (cycles) => {
    const run = verifyBlock(springing(3), { ...trapped(), cycles, timeoutSeconds: 1 });
    await expect(run).rejects.toThrow(
      new ToolError('the simulator hung: it made no progress in 1 s'),
    );
    expect(simulatorsOf(process.pid)).toEqual([]);
  });

  it('is a tool error when the simulator dies', async () => {
    const onProgress = () => {
      for (const pid of simulatorsOf(process.pid)) process.kill(pid, 'SIGKILL');
    };
    const run = verifyBlock(adder, { ...trapped(), cycles: 1e9, onProgress });
    await expect(run).rejects.toThrow(/^the simulator died \(SIGKILL\)/);
  });

  it("names the user's file and line when it does not compile", async () => {
    const rtl = editedAdder('assign count_o', 'assign assign count_o');
    const run = verifyBlock(adder, { ...short, simulator, rtl });
    await expect(run).rejects.toThrow(InputError);
    await expect(run).rejects.toThrow(`${join(rtl, 'adder', 'adder.sv')}:`);
  });

  it('is refused when it lacks the top module', async () => {
    const rtl = editedAdder('module adder', 'module other');
    await expect(verifyBlock(adder, { ...short, simulator, rtl })).rejects.toThrow(InputError);
  });

  it('is refused when a port has another width', async () => {
    const rtl = editedAdder(/\[5:0\] +count_o/, '[6:0] count_o');
    await expect(verifyBlock(adder, { ...short, simulator, rtl })).rejects.toThrow(
      'count_o is an output of 7 bits, and should be an output of 6 bits',
    );
  });

  it('is refused when it has a port too many', async () => {
    const rtl = editedAdder('count_o\n', 'count_o, input logic extra_i\n');
    await expect(verifyBlock(adder, { ...short, simulator, rtl })).rejects.toThrow(
      'extra_i is an input of 1 bit, and should be absent',
    );
  });
});

describe('a folder of RTL', () => {
  it('may have headers, other files and a timescale', async () => {
    const rtl = editedAdder("count_q + 6'd1", 'count_q + `STEP');
    const folder = join(rtl, 'adder');
    writeFileSync(join(folder, 'step.svh'), "`define STEP 6'd1\n");
    writeFileSync(join(rtl, 'first one.sv'), '\ufeff`timescale 1ns/1ps\n`include "step.svh"\n');
    writeFileSync(join(folder, 'files.f'), '../first one.sv\nadder.sv');
    const bad = meddled(adder, (inputs, cycle) => {
      if (cycle === 40) Object.assign(inputs, { reqValid: 1, respReady: 1, reqVpn: 0xbad });
      return false;
    });
    const { failure } = await verifyBlock(bad, { ...short, rtl, simulator: 'icarus' });
    expect(failure).toMatchObject({ kind: 'assertion', cycle: 40 });
  });

  it.each([
    ['no files.f', (list: string) => rmSync(list), /files\.f: no such file/],
    ['an empty list', (list: string) => writeFileSync(list, '\n'), /lists no file/],
    ['a missing file', (list: string) => appendFileSync(list, 'gone.sv'), /gone\.sv: no such file/],
    [
      'an option',
      (list: string) => appendFileSync(list, '-y lib'),
      /files\.f:3: -y lib is an option/,
    ],
  ])('is refused with %s', async (_, spoil, message) => {
    const rtl = editedAdder('endmodule', 'endmodule');
    spoil(join(rtl, 'adder', 'files.f'));
    await expect(verifyBlock(adder, { ...short, rtl })).rejects.toThrow(message);
  });
});
