import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { tryLackey, withLackey } from '../../../refmodel/workload/capture/lackey.js';
import { mappingRows } from '../../../refmodel/workload/capture/mapping-text.js';
import { PageTracker } from '../../../refmodel/workload/capture/page-tracker.js';
import { parseMaps } from '../../../refmodel/workload/capture/pagemap.js';
import { readMapping } from '../../../refmodel/workload/mapping-file.js';
import { readTrace } from '../../../refmodel/workload/trace.js';
import { MAIN, mmugen, mmugenJson, tempFolder } from '../../support/cli.js';
import { pathWithStandIn } from '../../support/path.js';
import { listed } from './samples.js';

describe('PageTracker', () => {
  const areas = parseMaps(
    '00010000-00020000 rw-p 0 00:00 0\n00020000-00030000 rw-s 0 00:01 7 /a b\n' +
      '00030000-00040000 r--p 0 08:01 9 /lib\n58000000-58001000 rwxp 0 08:01 3 /valgrind\n',
  );

  /** A process whose pages, [vpn, ppn, owned], the test changes as it goes. */
  function program(pages) {
    const state = { pages };
    const tracker = new PageTracker({
      areas: () => areas,
      pagesOf: (area, start, end) =>
        state.pages
          .filter(([vpn]) => start <= vpn && vpn < end)
          .map(([vpn, ppn, owned]) => ({ vpn, ppn, owned, area })),
    });
    const touch = (write, ...vpn) =>
      tracker.observe({ count: vpn.length, vpn, write: vpn.map(() => write) });
    return { state, tracker, touch };
  }

  test('gives each page the permissions that its page table had', () => {
    const { tracker, touch } = program([
      [0x10, 5, true],
      [0x11, 6, true],
      [0x12, 99, false],
      [0x13, 99, false],
      [0x20, 7, false],
      [0x30, 8, true],
      [0x58000, 1, true],
    ]);
    touch(0, 0x10, 0x12, 0x20, 0x3f, 0x3f);
    touch(1, 0x30);
    const { runs, uncoveredAccesses } = tracker.finish(true);
    expect(mappingRows(runs).slice(1)).toEqual([
      '0x10000,0x5000,2,rw,0',
      '0x12000,0x63000,1,r,0',
      '0x13000,0x63000,1,r,0',
      '0x20000,0x7000,1,rw,1',
      '0x30000,0x8000,1,rw,0',
    ]);
    expect(uncoveredAccesses).toBe(2);
  });

  test('keeps freed pages, and makes no synonym of a frame that was reused', () => {
    const { state, tracker, touch } = program([
      [0x10, 99, false],
      [0x11, 6, true],
    ]);
    touch(0, 0x10);
    state.pages[0] = [0x10, 5, true];
    touch(1, 0x10, 0x11);
    state.pages = [[0x18, 6, true]];
    const { runs, ...counts } = tracker.finish(true);
    expect(mappingRows(runs).slice(1)).toEqual([
      '0x10000,0x5000,1,rw,0',
      '0x11000,0x40006000,1,rw,0',
      '0x18000,0x6000,1,rw,0',
    ]);
    expect(counts).toEqual({
      framesVisible: true,
      freedPages: 2,
      movedPages: 1,
      uncoveredAccesses: 0,
    });
  });

  test('is not fooled by spare frames when every frame reads as 0', () => {
    const { state, tracker, touch } = program([
      [0x10, 0, true],
      [0x11, 0, true],
    ]);
    touch(1, 0x10, 0x11);
    state.pages.pop();
    expect(tracker.finish(true).framesVisible).toBe(false);
  });
});

describe("Valgrind's notice that the program has ended", () => {
  function reword(notice: string) {
    const edit = `stdbuf -oL sed 's/(action at exit.*)/${notice}/'`;
    vi.stubEnv('PATH', pathWithStandIn('valgrind', `exec "$real" "$@" 3> >(${edit} >&3)`));
    vi.stubEnv('MMUGEN_CACHE', tempFolder());
    onTestFinished(vi.unstubAllEnvs);
  }

  test('is seen with the exit code that 3.20 added', async () => {
    reword('(action at exit, exit code 7)');
    await withLackey(['sh', '-c', 'exit 7'], 2, async (run) => {
      for await (const _ of run.log);
      expect([run.ending(), await run.end()]).toEqual(['exit', 7]);
    });
  });

  test('in unknown words is an error, not a wait without end', async () => {
    reword('(all over)');
    await expect(tryLackey(5)).rejects.toThrow(/^cannot find .* output of valgrind 3\.\d+/);
  });
});

describe('mmugen capture', () => {
  const CAP_SYS_ADMIN = 1n << 21n;
  const capabilities = /CapEff:\s*(\w+)/.exec(readFileSync('/proc/self/status', 'latin1'))[1];
  const initialUsers = /^\s*0\s+0\s+4294967295/.test(readFileSync('/proc/self/uid_map', 'latin1'));
  const privileged = initialUsers && (BigInt(`0x${capabilities}`) & CAP_SYS_ADMIN) !== 0n;

  test('records a program that forks, with a mapping that covers the trace', async ({ skip }) => {
    skip(!privileged, 'seeing frames needs root');
    const words = [
      'capture',
      '--out',
      join(tempFolder(), 'a b'),
      '--',
      'sh',
      '-c',
      '(echo hi); exit 7',
    ];
    const { exitCode, json, stderr } = await mmugenJson(words);
    expect([exitCode, stderr]).toEqual([0, 'hi']);
    expect(json).toMatchObject({ ending: 'exit', status: 7 });
    const mapping = await readMapping(json.mapping);
    const accesses = await listed(readTrace(json.trace));
    const faults = accesses.filter((access) => {
      const row = mapping.find(0, Number(BigInt(access.slice(2)) >> 12n));
      return row < 0 || !(mapping.perm[row] & (access[0] === 'W' ? 2 : 1));
    });
    expect([accesses.length, faults.length]).toEqual([json.accesses, json.uncoveredAccesses]);
    expect(faults.length).toBeLessThan(accesses.length / 100);
    expect(mapping.synonym).not.toContain(1);
  });

  test('without the privilege to see frames, says so and keeps the trace', async () => {
    const cwd = tempFolder();
    const drop = privileged
      ? ['setpriv', '--bounding-set=-sys_admin', '--inh-caps=-sys_admin']
      : [];
    const [program, ...words] = [
      ...drop,
      process.execPath,
      MAIN,
      'capture',
      '--out',
      'p',
      '--accesses',
      '5000',
      '--',
      'sleep',
      '100',
    ];
    const { exitCode, stderr } = await execa(program, words, { cwd, reject: false });
    expect(exitCode).toBe(2);
    expect(stderr).toMatch(/every frame .* reads as 0.* kept in p\.lackey\.gz/);
    expect(readdirSync(cwd)).toEqual(['p.lackey.gz']);
    expect((await listed(readTrace(join(cwd, 'p.lackey.gz')))).length).toBeGreaterThanOrEqual(5000);
  });

  test('an interrupt ends the program and leaves earlier output as it was', async () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'p.lackey.gz'), 'earlier');
    const words = [MAIN, 'capture', '--out', 'p', '--', 'sh', '-c', 'echo $$; read line'];
    const run = execa(process.execPath, words, { cwd, reject: false });
    const { value: pid } = await run.iterable({}).next();
    run.kill('SIGINT');
    expect((await run).signal).toBe('SIGINT');
    const isRunning = () =>
      existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
    await vi.waitFor(() => expect(isRunning()).toBe(false), 10_000);
    expect(readdirSync(cwd)).toEqual(['p.lackey.gz']);
    expect(readFileSync(join(cwd, 'p.lackey.gz'), 'utf8')).toBe('earlier');
  });

  test.each([
    [['--out', 'p'], {}, 2, 'needs a prefix and a program'],
    [['--out', 'p', '--', 'no-such-program'], {}, 2, 'cannot run no-such-program'],
    [['--out', 'p', '--', '/bin/true'], { PATH: '' }, 3, 'apt-get install valgrind'],
  ])('%j is refused and writes nothing', async (words, env, code, message) => {
    const cwd = tempFolder();
    const { exitCode, stderr } = await mmugen(['capture', ...words], { cwd, env });
    expect([exitCode, readdirSync(cwd)]).toEqual([code, []]);
    expect(stderr).toContain(message);
  });
});
