import { randomInt } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import type { AnyBlock } from '../../../../cosim/block.js';
import { playFrames, recordFrames } from '../../../../cosim/engine/recording.js';
import { rtlOfDesign } from '../../../../cosim/engine/rtl.js';
import { randomTraffic } from '../../../../cosim/engine/traffic.js';
import { buildVerilator } from '../../../../cosim/simulators/verilator/build.js';
import { compilerCommand } from '../../../../cosim/simulators/verilator/toolchain.js';
import { elaborate, input, module, output } from '../../../../hdl-gen/index.js';
import { tempFolder } from '../../../support/cli.js';

/** Passes `a` through, except that fault n gets it wrong when it is n. */
const selectable = () =>
  rtlOfDesign(
    elaborate(
      module(
        'selectable',
        { a: input(16), fault: input(16), y: output(16) },
        (m, { a, fault, y }) => {
          m.assign(y, a.xor(a.eq(fault).zext(16)));
        },
      ),
    ),
  );

const counting = {
  model() {
    const [inputs, outputs] = [{ a: 0 }, { y: 0 }];
    return { inputs, outputs, step: () => Object.assign(outputs, { y: inputs.a }), reset() {} };
  },
  stimulus: () => ({ drive: (inputs: { a: number }) => void inputs.a++ }),
} as unknown as AnyBlock;

it('builds one design twice at once, and holds each strapped fault to one recording', async () => {
  const build = () => buildVerilator(selectable(), { quick: true, straps: ['fault_i'] });
  const [simulator, twin] = await Promise.all([build(), build()]);
  expect(twin.program).toBe(simulator.program);

  const path = join(tempFolder(), 'frames');
  const { packer } = randomTraffic({ block: counting, params: {} }, simulator.layout, 1);
  await recordFrames(path, simulator.layout, packer, { cycles: 60_000, seed: 1 });
  const play = (fault: number) =>
    playFrames(path, simulator, { seed: 1, settings: { fault_i: fault } });
  expect(await play(0)).toBeUndefined();
  expect(await play(1)).toMatchObject({ cycle: 1, signal: 'y_o', rtl: '0x0', model: '0x1' });
  expect(await play(60_000)).toMatchObject({ cycle: 60_000 });
  expect(await play(60_001)).toBeUndefined();
});

/** Builds a new design. The compiler runs `script` first when it is given the design's code. */
async function buildWith(script: string) {
  const compiler = join(tempFolder(), 'compiler');
  const spy = `case "$*" in *all.cpp) ${script};; esac\nexec ${compilerCommand().join(' ')} "$@"`;
  writeFileSync(compiler, `#!/bin/bash\n${spy}\n`, { mode: 0o755 });
  const unseen = module(`unseen_${randomInt(2 ** 40)}`, { a: input(1), y: output(1) }, (m, io) => {
    m.assign(io.y, io.a);
  });
  vi.stubEnv('CXX', compiler);
  return buildVerilator(rtlOfDesign(elaborate(unseen)), { quick: true }).finally(vi.unstubAllEnvs);
}

it('compiles a design with $CXX, against the precompiled headers', async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, 'prelude.h'), '#error the headers were parsed again\n');
  await buildWith(`echo called >>${folder}/log
    for word; do [[ $word == */prelude.h ]] && ln -s "$word.gch" ${folder}; done
    set -- "\${@/*\\/prelude.h/${folder}/prelude.h}"`);
  expect(readdirSync(folder)).toContain('prelude.h.gch');
  expect(readFileSync(join(folder, 'log'), 'utf8')).toBe('called\n');
});

it('does without precompiled headers that the compiler refuses', async () => {
  const { program } = await buildWith('[[ $* == *prelude.h* ]] && exit 1');
  expect(existsSync(program)).toBe(true);
});
