import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { InputError, ToolError } from '../../../refmodel/base/errors.js';
import { readTrace } from '../../../refmodel/workload/trace.js';
import { ROOT } from '../../support/cli.js';
import {
  ACCESSES,
  champsim,
  endless,
  file,
  listed,
  read,
  SAVED_AS,
  TEXT_TRACES,
} from './samples.js';

const LACKEY = TEXT_TRACES[0][2];
const RECORDS = [
  [[0x7ffc3feb37e8n], [0xffffffffff600abcn]],
  [[], []],
  [[], []],
];

describe.each(TEXT_TRACES)('%s, sample %#', (format, instructions, text) => {
  test('is told from its content, wherever the chunks break', async () => {
    const expected = { list: ACCESSES, format, instructions, accesses: 2, skippedLines: 0 };
    expect(await read(text)).toMatchObject(expected);
    expect(await read(text, { format }, 1)).toMatchObject(expected);
  });

  test("skips and counts a tool's notes, even a last one with no newline", async () => {
    const notes = 'RTN: main\n-----\n[thread 2] 1000 instructions at 0x400810\n';
    expect(await read(`${text}${notes}${text}done`)).toMatchObject({
      list: [...ACCESSES, ...ACCESSES],
      format,
      skippedLines: 4,
      firstSkippedLine: text.split('\n').length,
    });
  });

  test.each(Object.keys(SAVED_AS))('reads the same with %s', async (form) => {
    expect(await read(SAVED_AS[form](text), {}, 7)).toMatchObject({
      list: ACCESSES,
      format,
      instructions,
    });
  });
});

describe('binary traces', () => {
  test('ChampSim gives loads, then stores, and skips unused slots', async () => {
    const data = champsim([
      ...RECORDS,
      [
        [0n, 2n, 3n, 4n],
        [5n, 6n],
      ],
    ]);
    expect(await read(data, {}, 50)).toMatchObject({
      list: [...ACCESSES, 'R 0x2', 'R 0x3', 'R 0x4', 'W 0x5', 'W 0x6'],
      format: 'champsim',
      instructions: 4,
    });
  });

  test('an instruction pointer that looks like a byte-order mark is none', async () => {
    const data = champsim(RECORDS);
    data.writeUInt16LE(0xfeff);
    expect((await read(data)).list).toEqual(ACCESSES);
  });

  test('neither record size is misread as the other', async () => {
    const cloud = champsim(RECORDS, 96);
    expect((await read(cloud, { format: 'cloudsuite' })).list).toEqual(ACCESSES);
    await expect(read(cloud)).rejects.toThrow('give --format cloudsuite');
    await expect(read(champsim(RECORDS), { format: 'cloudsuite' })).rejects.toThrow(
      'give --format champsim',
    );
  });
});

describe('program output in a Lackey log', () => {
  test('is skipped and counted, and a record glued to it is kept', async () => {
    const log = '==1== Lackey\nI am up\n L 00001000,4\n0 12\nM is for more\nName: S 00002000,8\n';
    expect(await read(log)).toMatchObject({
      list: ['R 0x1000', 'W 0x2000'],
      skippedLines: 4,
      firstSkippedLine: 2,
    });
  });

  test('is not taken for a record that only a handwritten trace would have', async () => {
    expect(await read(`${LACKEY}M 3,4\n`)).toMatchObject({ list: ACCESSES, skippedLines: 1 });
    expect((await read('L 10,1\nM 3,4\n')).list).toEqual(['R 0x10', 'W 0x3']);
  });

  test('does not decide the format, even when it outnumbers the records', async () => {
    expect((await read(LACKEY + '1 4096\n'.repeat(50))).list).toEqual(ACCESSES);
  });
});

test('numbers that could be hex or decimal need --format', async () => {
  await expect(read('0 1000\n')).rejects.toThrow('--format dinero or --format ramulator');
  expect((await read('0 1000\n', { format: 'dinero' })).list).toEqual(['R 0x1000']);
  expect((await read('0 1000\n', { format: 'ramulator' })).list).toEqual(['R 0x3e8']);
});

test.each([
  ['3 20734016 R\n', ['R 0x13c6040']],
  ['0 4096 R\n1 8192 W\n', ['R 0x1000', 'W 0x2000']],
  ['3 4096\n1 8192\n', ['R 0x1000', 'R 0x2000']],
  ['9 4096 -1\n', ['R 0x1000']],
  ['0 0x1000\n1 0x2000\n', ['R 0x1000', 'W 0x2000']],
])('%j is told from the other format of numbers', async (text, list) => {
  expect((await read(text)).list).toEqual(list);
});

test('a few records in other text are a trace only with --format', async () => {
  const text = `r 1\n${'Some other words\n'.repeat(5)}`;
  await expect(read(text)).rejects.toThrow('line 2: this and most other lines are not dinero');
  expect(await read(text, { format: 'dinero' })).toMatchObject({ accesses: 1, skippedLines: 5 });
});

test('a file that is not in the format given is refused by line', async () => {
  await expect(read(LACKEY, { format: 'pin' })).rejects.toThrow('line 2: "I  00400810,3" is not');
});

describe.each([
  [
    '0x400000: R 0x1000',
    ['0x400004: X 0x2000', '0x400004:', 'W 0x2000', 'x2000', 'main0x4: W 0x2'],
  ],
  ['0 7ffa', ['6 7ffa', '10 7ffa', '1 7zzz', '1 zzzz', '7ffa', 'w', 'some\0\0\0 text']],
  ['0x1000 R', ['0x2000 X', '0x20zz W', '2000', '0x400810 R 0x602040', '0x2000 Ready']],
  ['7 4096', ['7', '7 40zz', '7 4096 X', '7 4096 0x', '7 4096R', '7 4096 8192 R', '-7 4096']],
  ['LD 4096', ['LD', 'LX 4096', 'LD4096', 'ST 0xzz', '0x1000 R']],
])('among records like %s', (record, damaged) => {
  test.each(damaged)('%j is no note, and is refused', async (line) => {
    await expect(read(`${record}\n${line}\n${record}\n`)).rejects.toThrow(/line 2: .* is not a/);
  });
});

test("Pin's (nil) is address 0", async () => {
  expect((await read('0x400810: R (nil)\n')).list).toEqual(['R 0x0']);
});

test.each([
  ['', 'in is empty'],
  ['==1== Lackey\n', 'no data access, only comments'],
  ['I  00400810,3\n', 'no data access: none of its 1 lackey instructions'],
  [champsim(RECORDS.slice(1)), 'no data access: none of its 2 champsim instructions'],
  [champsim(RECORDS).subarray(0, 150), 'byte 128: the last champsim record is cut off'],
  [' L 00001000,4\n L 0000', 'line 2: the last record, " L 0000", is cut off'],
  [' L 00001000,4\n S', 'line 2: the last record, " S", is cut off'],
  ['0x1: R 0x602040 8\n0x2: R 0x60', 'line 2: the last record, "0x2: R 0x60", is cut off'],
  [' L 00001000,4\n L 0000zz00,4\n', 'line 2: " L 0000zz00,4" is not a lackey record'],
  [' L 00001000,4\n L 1.4E+14,4\n', 'line 2: "1.4E+14" is in scientific notation'],
  ['4 1.4E+14\n', 'line 1: "1.4E+14" is in scientific notation'],
  ['0 7ffa\n1 1E+14\n', 'line 2: "1E+14" is in scientific notation'],
  ['0x1: R 0x10\n0x1: R 1,4E+14\n', 'line 2: "1,4E+14" is in scientific notation'],
  [' L 1ffffffffffffffff,4\n', 'line 1: the address is wider than 64 bits'],
  [`7 ${2n ** 64n}\n`, 'line 1: the address is wider than 64 bits'],
  ['0x10 R\nLD 0x20\n0x30 W\n', 'line 2: "LD 0x20" is not a ramulator record'],
  ['3 0x1000\n', 'give --format dinero or --format ramulator'],
  ['c 1000 4\n', 'no data access: no dinero record reads or writes'],
  ['0x1000 R\n0x20', 'line 2: the last record, "0x20", is cut off'],
  ['va,pa,pages\n', 'line 1: "va,pa,pages" is not a record of any trace format'],
  [`0x1: R 0x10 ${'x'.repeat(65_536)}\n`, 'line 1: the line is longer than the limit of 64 KB'],
  [Buffer.from('PK\x03\x04rest'), 'zip archive'],
  [Buffer.from([0xff, 0xfe, 0, 0, 0x49, 0, 0, 0]), 'UTF-32'],
])('refusal %#', async (data, message) => {
  await expect(read(data)).rejects.toThrow(InputError);
  await expect(read(data)).rejects.toThrow(message);
});

test('a line without end is refused after little is read', async () => {
  const input = endless(' L 00001000,4\n', 'x');
  await expect(listed(readTrace(input))).rejects.toThrow('line 2: the line is longer');
  expect(input.taken).toBeLessThan(2 ** 20);
});

test('a missing file and a folder are named', () => {
  expect(() => readTrace('no/such')).toThrow('cannot read no/such: no such file');
  expect(() => readTrace(ROOT)).toThrow('it is a folder');
});

describe('vaBits', () => {
  const limits = { vaBits: 48 };

  test('folds canonical addresses', async () => {
    expect((await read(LACKEY, { limits })).list).toEqual([ACCESSES[0], 'W 0xffffff600abc']);
    expect((await read('0xffffffffffff R\n', { limits })).list).toEqual(['R 0xffffffffffff']);
  });

  test.each([
    ['0x10 R\n0x1000000000000 R\n', 'line 2: address 0x1000000000000 is too wide for vaBits=48'],
    ['0xffff7fffffffffff R\n', 'line 1: address 0xffff7fffffffffff is too wide'],
    ['0xffff800000000000 R\n0x800000000000 R\n', /line 2: .* two pages could get one number/],
    [
      champsim([
        [[1n], []],
        [[1n << 50n], []],
      ]),
      'byte 64: address 0x4000000000000 is too wide',
    ],
  ])('refusal %#', async (data, message) => {
    await expect(read(data, { limits })).rejects.toThrow(message);
  });
});

describe.each(['gzip', 'xz', 'bzip2', 'zstd'])('%s', (tool) => {
  const pack = (input) => execFileSync(tool, ['-c'], { input });
  const long = Array.from({ length: 30_000 }, (_, i) => ` L ${(i * 4099).toString(16)},4\n`).join(
    '',
  );

  test('is told from the content, and may have several members', async () => {
    const packed = pack(LACKEY);
    expect((await read(Buffer.concat([packed, packed]))).list).toEqual([...ACCESSES, ...ACCESSES]);
    expect((await read(gzipSync(pack(champsim(RECORDS))))).list).toEqual(ACCESSES);
  });

  test('loses nothing while the reader is slow', async () => {
    const trace = readTrace(file(pack(long)));
    for await (const _ of trace) await new Promise((resume) => setTimeout(resume, 20));
    expect(trace.summary.accesses).toBe(30_000);
  });

  test('is refused when cut off or damaged', async () => {
    const packed = pack(long);
    await expect(read(packed.subarray(0, 2000))).rejects.toThrow(
      `byte 2000: the ${tool} data is cut off`,
    );
    // Damage near the start stops the decoder while there is still input to give it.
    const early = Buffer.concat([packed.subarray(0, 10), Buffer.alloc(1 << 20, 0xff)]);
    await expect(read(early)).rejects.toThrow(`the ${tool} data is damaged`);
    const short = pack(LACKEY);
    short[short.length - (tool === 'zstd' ? 2 : 6)] ^= 0xff;
    await expect(read(short)).rejects.toThrow(`the ${tool} data is damaged`);
  });

  test('is refused when it holds a tar archive', async () => {
    const archive = execFileSync('tar', ['-c', 'input'], { cwd: dirname(file(LACKEY)) });
    await expect(read(pack(archive))).rejects.toThrow('in is a tar archive');
  });
});

test('a missing decompressor is named with its package', async ({ onTestFinished }) => {
  vi.stubEnv('PATH', '');
  onTestFinished(() => void vi.unstubAllEnvs());
  const reading = listed(readTrace(join(ROOT, 'test/workloads/xz.lackey.xz')));
  await expect(reading).rejects.toThrow(ToolError);
  await expect(reading).rejects.toThrow('xz-utils');
});
