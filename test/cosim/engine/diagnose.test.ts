import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { AnyBlock } from '../../../cosim/block.js';
import { replayFailure } from '../../../cosim/engine/replay.js';
import { readReplay } from '../../../cosim/engine/replay-file.js';
import { verifyBlock } from '../../../cosim/engine/verify.js';
import { CheckFailure } from '../../../cosim/stimulus.js';
import { InputError } from '../../../refmodel/base/errors.js';
import { tempFolder } from '../../support/cli.js';
import { adder, editedAdder, meddled } from './blocks.js';

const anyAdder = adder as unknown as AnyBlock;

/** The fourth request after a reset is counted twice. */
const miscounting = () => editedAdder("count_q + 6'd1", "count_q + (count_q == 3 ? 6'd2 : 6'd1)");

/** The values that a VCD gives a signal, by time. */
function wave(vcd: string, scope: string, name: string): Record<number, string> {
  const declared = new RegExp(`\\$var \\w+ +\\d+ (\\S+) ${name} `);
  const code = declared.exec(vcd.slice(vcd.indexOf(`$scope module ${scope} `)))?.[1];
  const values: Record<number, string> = {};
  let time = 0;
  for (const line of vcd.split('\n')) {
    if (line.startsWith('#')) time = Number(line.slice(1));
    else if (line.split(' ')[1] === code)
      values[time] = line.split(' ')[0].replace(/^b0*(?=.)/, '');
  }
  return values;
}

async function replay(block: AnyBlock, path = '', options = {}) {
  const settings = { path, quick: true, out: tempFolder(), innerSignals: false, ...options };
  return replayFailure(block, await readReplay(path), settings);
}

describe('a mismatch', () => {
  it.each(['verilator', 'icarus'] as const)(
    'is shrunk, told, dumped and replayed: %s',
    async (simulator) => {
      // Nothing is asked until cycle 3000, so the failure has a long past to lose.
      const late = meddled(adder, (inputs, cycle) => {
        if (cycle < 3000) inputs.reqValid = 0;
        return undefined;
      });
      const out = tempFolder();
      const options = { rtl: miscounting(), quick: true, simulator, out, shrinkSeconds: 120 };
      const { failure, diagnosis } = await verifyBlock(late, options);
      expect(failure).toMatchObject({ signal: 'count_o', rtl: '0x5', model: '0x4' });
      expect(failure?.cycle).toBeGreaterThan(3000);
      expect(diagnosis?.shrunk).toMatchObject({ cycle: 5, signal: 'count_o' });
      expect(diagnosis?.transactions).toContainEqual({ cycle: 4, text: 'req vpn=0 offset=0' });
      expect(readdirSync(out)).toHaveLength(2);

      const vcd = readFileSync(diagnosis?.wavesFile ?? '', 'utf8');
      expect(wave(vcd, 'ports', 'count_o')).toMatchObject({ 40: '11', 50: '101' });
      expect(wave(vcd, 'ports', 'count_o_model')).toMatchObject({ 40: '11', 50: '100' });
      expect(wave(vcd, 'adder', 'count_q')).toMatchObject({ 40: '11', 50: '101' });

      const again = await replay(anyAdder, diagnosis?.replayFile);
      expect(again.failure).toEqual(diagnosis?.shrunk);
      const rtl = editedAdder('endmodule', 'endmodule');
      expect(await replay(anyAdder, diagnosis?.replayFile, { rtl })).toMatchObject({
        ok: true,
        cycles: 5,
      });
    },
  );

  it('is still reported when its files cannot be written', async () => {
    const file = join(tempFolder(), 'file');
    writeFileSync(file, '');
    const options = { rtl: miscounting(), quick: true, out: join(file, 'out'), shrinkSeconds: 0 };
    const { failure, diagnosis } = await verifyBlock(adder, options);
    expect(failure?.kind).toBe('mismatch');
    expect(diagnosis?.unsaved).toMatch(/^cannot write /);
  });
});

it("replays the stimulus's own check from its seed, and tells it in the block's words", async () => {
  const picky: AnyBlock = {
    ...anyAdder,
    describe: (_, __, outputs) => [`the count is ${outputs.count}`],
    stimulus: (params, context) => ({
      drive: anyAdder.stimulus(params, context).drive,
      observe(_, outputs) {
        if (outputs.count === 20) throw new CheckFailure('twenty');
      },
    }),
  };
  const { failure, diagnosis } = await verifyBlock(picky, {
    quick: true,
    seed: 5,
    out: tempFolder(),
  });
  expect(failure).toMatchObject({ kind: 'check', message: 'twenty' });
  expect(diagnosis?.transactions.at(-1)).toEqual({
    cycle: failure?.cycle,
    text: 'the count is 20',
  });
  expect((await replay(picky, diagnosis?.replayFile)).failure).toEqual(failure);
});

describe('a replay file', () => {
  const good = {
    ...{ format: 'mmugen-replay', version: 1, block: 'adder', params: {}, seed: 1, failure: '' },
    ...{ simulator: 'verilator', coverage: false, stimulus: [{ req_vpn_i: 5 }, { reset: true }] },
  };
  const saved = (content: object | string) => {
    const path = join(tempFolder(), 'saved.json');
    writeFileSync(
      path,
      typeof content === 'string' ? content : JSON.stringify({ ...good, ...content }),
    );
    return path;
  };

  it('may be written by hand', async () => {
    expect(await replay(anyAdder, saved({}))).toMatchObject({ ok: true, cycles: 2 });
  });

  it('may have its last cycle commented out', async () => {
    const text = JSON.stringify({ ...good, failure: '"a", ] // b' });
    const path = saved(text.replace('{"reset":true}', '\n// $&\n'));
    expect(await readReplay(path)).toMatchObject({
      failure: '"a", ] // b',
      stimulus: [{ req_vpn_i: 5 }],
    });
  });

  it.each(['utf8', 'utf16le'] as const)('may be saved in %s, with a mark', async (encoding) => {
    const path = saved({});
    writeFileSync(path, `\ufeff${readFileSync(path, 'utf8')}`, encoding);
    expect(await replay(anyAdder, path)).toMatchObject({ ok: true, cycles: 2 });
  });

  it.each([
    ['{"format": "mmu', /not JSON, or is cut short/],
    ['[]', /is not a replay file/],
    [{ version: 2 }, /version 2, and this mmugen reads version 1/],
    [{ seed: 2 ** 50 }, /"seed" is missing or malformed/],
    [{ stimulus: [] }, /"stimulus" is missing or malformed/],
    [{ stimulus: 0 }, /"stimulus" is missing or malformed/],
    [{ stimulus: [{}, { req_vnp_i: 1 }] }, /cycle 2: the block has no input req_vnp_i/],
    [{ stimulus: [{ req_valid_i: '0x2' }] }, /"0x2" is not a 1-bit value/],
    [
      { rtl: { folder: '', files: [{ name: '../up.sv', text: '' }] } },
      /"rtl" is missing or malformed/,
    ],
  ])('is refused: %j', async (content, message) => {
    const run = replay(anyAdder, saved(content));
    await expect(run).rejects.toThrow(InputError);
    await expect(run).rejects.toThrow(message);
  });
});
