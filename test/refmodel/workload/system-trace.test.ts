import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BATCH_EVENTS, FAULT } from '../../../refmodel/workload/system-events.js';
import { SystemTrace } from '../../../refmodel/workload/system-trace.js';
import { readTrace } from '../../../refmodel/workload/trace.js';
import { SAVED_AS, source } from './samples.js';

const HEADER = 'mmugen-system-trace 1\npaging sv48\n';
const START = `${HEADER}switch 0 1000\n`;
const SAMPLE = `${HEADER}store 81180ff8 fedcba9887654321
switch 1f 81178000
x u 224d4 8220f4d4
fence ffffffff8006a000 *
w S ffffffffffffffff fault
r s 0 fffffffffff000
fence * 1f
`;

async function read(content, limits = {}, chunkBytes = undefined) {
  const trace = await SystemTrace.open(source(content, chunkBytes));
  const batches = [];
  for await (const batch of trace.batches(limits)) {
    const rows = Array.from({ length: batch.count }, (_, i) =>
      ['vpn', 'offset', 'access', 'mode', 'frame'].map((column) => batch[column][i]),
    );
    batches.push({ rows, events: batch.events });
  }
  return { paging: trace.paging, batches };
}

test('every kind of line is read, to all 64 bits', async () => {
  const { paging, batches } = await read(SAMPLE);
  expect(paging).toEqual({ name: 'sv48', architecture: 'RISC-V', vaBits: 48 });
  expect(batches[0].rows).toEqual([
    [0x22, 0x4d4, 2, 0, 0x8220f],
    [2 ** 52 - 1, 0xfff, 1, 2, FAULT],
    [0, 0, 0, 1, 0xfffffffffff],
  ]);
  const word = { low: 0x87654321 | 0, high: 0xfedcba98 | 0 };
  expect(batches[0].events).toEqual([
    { after: 0, event: { kind: 'store', frame: 0x81180, index: 511, word } },
    { after: 0, event: { kind: 'switch', asid: 0x1f, root: 0x81178 } },
    { after: 1, event: { kind: 'fence', vpn: 0xffffffff8006a, asid: undefined } },
    { after: 3, event: { kind: 'fence', vpn: undefined, asid: 0x1f } },
  ]);
});

// Case tells the modes s and S apart, and the first line says what the file is.
const SAVED = Object.entries(SAVED_AS).filter(
  ([name]) => !['upper case', 'a title'].includes(name),
);

test.each([
  ...SAVED.map(([name, save]) => [name, save(SAMPLE)]),
  ['comments and blank lines', `# title\n${SAMPLE.replaceAll('\n', '\n\n # note\n')}`],
  ['indentation', SAMPLE.replaceAll('\n', ' \n  ')],
  ['0x and capital digits', SAMPLE.replace(/\b[\da-f]{2,}\b/g, (n) => `0x${n.toUpperCase()}`)],
  ['gzip', gzipSync(SAMPLE)],
])('a file with %s is read as the clean one', async (_, content) => {
  expect(await read(content, {}, 7)).toEqual(await read(SAMPLE));
});

test('batches do not depend on how the bytes arrive', async () => {
  const text = START + 'r u 1000 2000\nfence * *\n'.repeat(BATCH_EVENTS);
  const { batches } = await read(text, {}, 1000);
  expect(batches.map(({ rows, events }) => rows.length + events.length)).toEqual([
    BATCH_EVENTS,
    BATCH_EVENTS,
    1,
  ]);
  expect(batches).toEqual((await read(text)).batches);
});

test.each([
  ['', 'in is empty'],
  ['r u 1000 2000\n', 'line 1: a system trace begins with "mmugen-system-trace 1"'],
  ['mmugen-system-trace 2\n', 'line 1: its version is "2"'],
  ['mmugen-system-trace 1\n', 'cut off before its paging line'],
  ['mmugen-system-trace 1\nswitch 0 0\n', 'line 2: "switch 0 0" is not a paging line'],
  ['mmugen-system-trace 1\npaging sv32\n', 'line 2: unknown paging "sv32"'],
  [START, 'in has no access'],
  [`${HEADER}r u 1000 2000\n`, 'line 3: an access comes before the first switch'],
  [gzipSync(SAMPLE).subarray(0, -12), 'the gzip data is cut off'],
  [`${START}r u 1234 523`, /line 4: 0x1234 cannot translate to 0x523.* may be cut off/],
  [`${START}store 1000`, /line 4: "store 1000" is not "store PA VALUE".* may be cut off/],
])('a file that is no whole trace is refused: %#', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test.each([
  ['r', '"r" is not "r|w|x u|s|S VA PA|fault"'],
  ['r U 1000 2000', 'is not "r|w|x'],
  ['r u 1000', 'is not "r|w|x'],
  ['r u 1000 faulty', 'is not "r|w|x'],
  ['r u 1000 2000 8', 'is not "r|w|x'],
  ['R S 1000 2000', 'is not a store, switch, fence or access'],
  ['constructor', 'is not a store, switch, fence or access'],
  ['paging sv39', 'is not a store, switch, fence or access'],
  ['fence *', 'is not "fence VA|* ASID|*"'],
  ['fence ** 1', 'is not "fence VA|* ASID|*"'],
  ['switch 1 2000 3', 'is not "switch ASID ROOT"'],
  ['store 1000 1.4E+14', 'scientific notation'],
  ['store 1004 0', 'the store to 0x1004 is not aligned to 8 bytes'],
  ['store 1000 10000000000000000', 'the value is wider than 64 bits'],
  ['switch 1 2001', 'the root 0x2001 is not page-aligned'],
  ['r u 10000000000000000 0', 'the address is wider than 64 bits'],
  ['r u 800000000000 0', 'address 0x800000000000 is too wide for vaBits=48'],
  ['fence ffff7ffffffff000 *', 'address 0xffff7ffffffff000 is too wide for vaBits=48'],
  ['r u 0 100000000', 'physical address 0x100000000 is too wide for paBits=32'],
  ['store 100000000 0', 'too wide for paBits=32'],
  ['switch 0 100000000', 'too wide for paBits=32'],
  ['switch 10 1000', 'the ASID 0x10 is too wide for asidBits=4'],
  ['fence * 10', 'the ASID 0x10 is too wide for asidBits=4'],
  [`r u 0 0${' '.repeat(70_000)}`, 'the line is longer than the limit'],
])('a bad line is refused by its number: %#', async (line, message) => {
  const widest = 'r u 7fffffffffff ffffffff\nfence ffff800000000000 f\n';
  const reading = read(`${START}${widest}${line}\nr u 0 0\n`, {
    vaBits: 48,
    paBits: 32,
    asidBits: 4,
  });
  await expect(reading).rejects.toThrow('in, line 6: ');
  await expect(reading).rejects.toThrow(message);
});

test('the reader of other traces says where a system trace goes', async () => {
  const batches = readTrace(source(SAMPLE))[Symbol.asyncIterator]();
  await expect(batches.next()).rejects.toThrow('give it to verify --system-trace');
});
